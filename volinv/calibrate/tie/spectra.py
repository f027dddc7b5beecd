"""What the seismic's spectrum says of the wavelet and the noise. Frequencies are in Hz and lags in ms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from volinv.calibrate.tie.traces import power
from volinv.job import Noise
from volinv.physics.wavelet import Wavelet

_PERIODS = 4  # in a wavelet's default length
_LENGTHS = (60, 400)  # ms: the default's limits
_COLOUR_LAG = 40  # ms: only the broad trend of a reflectivity's spectrum is taken to hold away from where it was seen
_COLOUR_FLOOR = 0.03  # of its peak
_MANY_TRACES = 30  # enough to show a spectrum's detail
#: However the noise looks, this share of its variance is white, or the wavelet's faint edges would be trusted.
LEAST_WHITE = 1 / 16


@dataclass(frozen=True)
class Spectrum:
    """The mean periodogram of tapered traces, by which `values.mean()` is about their variance.

    window: by lag, the factor by which tapering has multiplied their autocovariance.
    """

    dt: float
    values: np.ndarray
    window: np.ndarray
    traces: int
    samples: int

    @classmethod
    def of(cls, traces: np.ndarray, dt: float) -> "Spectrum":
        """From (..., samples), with NaN where there are no data."""
        traces = traces.reshape(-1, traces.shape[-1])
        traces = traces[np.isfinite(traces).any(axis=1)]
        known = np.isfinite(traces)
        place = (known.cumsum(axis=1) - 0.5) / known.sum(axis=1, keepdims=True)
        tapers = known * _flat_top(2 * place - 1, 0.5)
        size = 2 ** math.ceil(math.log2(max(2 * traces.shape[1], 2048 / dt)))
        data, window = (
            (np.abs(np.fft.rfft(rows, size)) ** 2).sum(axis=0) / np.sum(tapers**2)
            for rows in (tapers * np.nan_to_num(traces), tapers)
        )
        return cls(dt, data, np.fft.irfft(window), len(traces), int(known.sum()))

    @property
    def frequencies(self) -> np.ndarray:
        return np.linspace(0, 500 / self.dt, len(self.values))

    @property
    def period(self) -> float:
        """The dominant period in ms. Weighting by the squared power keeps white noise out of it."""
        weights = (self.values / self.values.max()) ** 2
        return 1000 / max(float(np.average(self.frequencies, weights=weights)), 2)

    @property
    def independent(self) -> float:
        """The share of the samples that are independent: the share of all frequencies that the band fills."""
        smooth = self.smoothed(self.values, 3 * self.period)
        return float(smooth.mean() ** 2 / np.mean(smooth**2))

    def smoothed(self, values: np.ndarray, lag: float) -> np.ndarray:
        """`values` at these frequencies, with their autocorrelation faded out by about `lag`."""
        lags = np.fft.fftfreq(len(self.window), 1 / len(self.window)) * self.dt
        return np.fft.rfft(np.fft.irfft(values) * np.exp(-((2 * lags / lag) ** 2))).real

    def lags(self, length: float | None) -> np.ndarray:
        """The times of a wavelet's samples, for a `length` end to end or else for this band."""
        half = max(2, round((length or float(np.clip(_PERIODS * self.period, *_LENGTHS))) / 2 / self.dt))
        return self.dt * np.arange(-half, half + 1)


@dataclass(frozen=True)
class Band:
    """A wavelet's amplitude spectrum from 0 to the Nyquist frequency, and the `white` share of the data's variance."""

    amplitudes: np.ndarray
    white: float

    def pulses(self, lags: np.ndarray) -> np.ndarray:
        """(2, lags): the zero-phase wavelet of peak 1, and the same turned by 90 degrees."""
        at = np.arange(len(lags)) - len(lags) // 2
        pair = np.array([np.fft.irfft(self.amplitudes * turn).take(at, mode="wrap") for turn in (1, 1j)])
        pair = confined(pair, lags)
        return pair / pair[0].max()


def fit_band(data: Spectrum, reflectivity: Spectrum) -> Band:
    """Fit `reflectivity * amplitude^2 + white` to the data's spectrum, by Whittle's likelihood with the taper's blur.

    The amplitude is `exp(-(f / high)^q) / sqrt(1 + (low / f)^2p)`, which spans Rickers and flat-topped bands.
    """
    f, variance, centre = np.maximum(data.frequencies, 1e-3), data.values.mean(), 1000 / data.period
    colour = np.interp(f, reflectivity.frequencies, reflectivity.smoothed(reflectivity.values, _COLOUR_LAG))
    colour = np.maximum(colour / max(colour.max(), 1e-300), _COLOUR_FLOOR)
    # What lies 40 dB under the peak must not decide the shape.
    hidden = 1e-4 * data.values.max() / variance
    observed, count = data.values / variance + hidden, min(data.samples, 2000) / 2

    def parts(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        low, high, p, q, level, white = np.exp(x)
        amplitudes = np.exp(-((f / high) ** q)) / np.sqrt(1 + (low / f) ** (2 * p))
        signal = colour * amplitudes**2
        signal = np.fft.rfft(np.fft.irfft(level * signal / signal.mean()) * data.window).real
        return amplitudes, signal + white + hidden, white

    start = np.log([centre, 1.4 * centre, 2, 2, 1, 0.02])

    def cost(x: np.ndarray) -> float:
        model = parts(x)[1]
        return count * np.mean(np.log(model) + observed / model) + np.sum((x - start)[:4] ** 2)

    bounds = np.log([(centre / 20, 5 * centre), (centre / 3, 8 * centre), (1.5, 6), (1, 10), (0.01, 10), (1e-6, 1)])
    amplitudes, model, white = parts(optimize.minimize(cost, start, bounds=bounds, method="L-BFGS-B").x)
    if data.traces >= _MANY_TRACES:
        lag = 3 * data.period
        amplitudes = amplitudes * np.sqrt(np.clip(data.smoothed(observed / model, lag), 0.25, 4))
    return Band(amplitudes / amplitudes.max(), white)


def confined(pulses: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """`pulses` (..., lags) tapered to their ends, and with no zero frequency: seismic has none."""
    place = lags / (lags[-1] + lags[1] - lags[0])
    pulses, bump = pulses * _flat_top(place, 0.4), _flat_top(place, 1)
    return pulses - pulses.sum(axis=-1, keepdims=True) * bump / bump.sum()


def _flat_top(place: np.ndarray, share: float) -> np.ndarray:
    """1, falling to 0 over the outer `share` of -1 to 1."""
    return np.sin(np.pi / 2 * np.clip((1 - np.abs(place)) / share, 0, 1)) ** 2


def samples_of(wavelet: Wavelet, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """Lags `dt` apart that span the wavelet evenly about 0, and its amplitudes there."""
    half = math.ceil(wavelet.reach / dt - 1e-9)
    lags = dt * np.arange(-half, half + 1)
    return lags, wavelet(lags)


def noise_correlation(pulse: np.ndarray, rows: np.ndarray, white: float) -> np.ndarray:
    """Between the samples `rows`, of noise that has the `pulse`'s colour but for a `white` share of its variance."""
    by_lag = np.r_[np.correlate(pulse, pulse, "full")[len(pulse) - 1 :] / (pulse @ pulse), 0]
    return (1 - white) * by_lag[np.minimum(np.abs(rows[:, None] - rows), len(pulse))] + white * np.eye(len(rows))


def white_share(residuals: list[np.ndarray], pulse: np.ndarray) -> float:
    """The most likely share of white noise in these traces, which may hold NaN; the rest has the `pulse`'s colour."""
    shares = np.geomspace(LEAST_WHITE, 1, 33)[:, None]
    squares, logs, count = np.zeros(len(shares)), np.zeros(len(shares)), 0
    for residual in residuals:
        known = np.flatnonzero(np.isfinite(residual))
        for rows in np.array_split(known, len(known) // 256 + 1) if len(known) else ():
            values, vectors = linalg.eigh(noise_correlation(pulse, rows, 0))
            variances = (1 - shares) * values + shares
            squares += ((residual[rows] @ vectors) ** 2 / variances).sum(axis=1)
            logs += np.log(variances).sum(axis=1)
            count += len(rows)
    return float(shares[np.argmin(count * np.log(squares + 1e-300) + logs), 0])


def split_noise(variance: float, white: float, data: np.ndarray) -> Noise:
    """Noise of this `variance` with a `white` share. No wavelet is exact, so white is 1% of the `data` or more."""
    white_variance = max(variance * max(white, LEAST_WHITE), 1e-4 * power(data))
    return Noise(white=math.sqrt(white_variance), coloured=math.sqrt(max(variance - white_variance, 0)))


def describe_wavelet(wavelet: Wavelet, dt: float) -> dict[str, float | str]:
    """The constant phase and the delay that fit its spectrum best, its polarity, peak frequency and signed scale.

    The phase is that left after the polarity, within 90 degrees of 0. The scale is the peak of the envelope.
    """
    lags, pulse = samples_of(wavelet, dt)
    size = max(len(lags), round(4000 / dt))
    f = np.fft.rfftfreq(size, dt)
    spectrum = np.fft.rfft(pulse, size) * np.exp(-2j * np.pi * f * lags[0])
    delays = np.arange(lags[0] / 2, lags[-1] / 2, dt / 16)
    turns = np.exp(2j * np.pi * delays[:, None] * f)
    match = turns @ (spectrum * np.abs(spectrum))
    best = np.abs(match).argmax()
    sign = 1 if match[best].real >= 0 else -1
    return {
        "phase": float(np.angle(sign * match[best], deg=True)),
        "delay": float(delays[best]),
        "polarity": "normal" if sign > 0 else "reversed",
        "peak_frequency": float(1000 * f[np.abs(spectrum).argmax()]),
        "scale": float(sign * 2 * np.abs(turns @ spectrum).max() / size),
    }
