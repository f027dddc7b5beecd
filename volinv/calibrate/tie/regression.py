"""A stack's wavelet from wells at known shifts, by Bayesian regression.

The wavelet is the spectrum's pulse with any scale and constant phase, plus a departure that is a Gaussian process in
the seismic's band. The evidence chooses the departure's size, which may be 0, its width, and the noise's colour.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from volinv.calibrate.tie.spectra import Band, confined, noise_correlation, samples_of
from volinv.calibrate.tie.traces import power
from volinv.physics.wavelet import Wavelet
from volinv.wells.pairs import Filter, Pair

_WHITE_SHARES = (0.03, 0.2, 1.0)
_WIDTHS = (0.25, 0.6)  # of the wavelet's reach
_SIZES = np.r_[0, np.geomspace(1e-2, 1e5, 29)]  # the departure's variance, in noise variances for each column
_OCCAM = 2.0  # the log evidence by which a departure must beat none
_PIECE = 256  # samples whitened together


@dataclass(frozen=True, eq=False)
class Family:
    """The wavelets that a stack may have, as amplitudes at `lags`.

    pulses: (1 or 2, lags) shapes of free scale: a stated wavelet, or `Band.pulses`.
    departures: for each width, (lags, columns), a square root of the departure's covariance.
    to_taps: (taps, lags) from amplitudes to the filter's taps.
    known: whether the one pulse's scale is stated too.
    """

    lags: np.ndarray
    pulses: np.ndarray
    departures: tuple[np.ndarray, ...]
    to_taps: np.ndarray
    known: bool = False

    @classmethod
    def free(cls, band: Band, lags: np.ndarray, filter: Filter) -> "Family":
        # The amplitude stands in for the power, which lets the departure mend the band's edges.
        values, vectors = linalg.eigh(linalg.toeplitz(np.fft.irfft(band.amplitudes)[: len(lags)]))
        kept = values > 1e-3 * values[-1]
        root = (vectors[:, kept] * np.sqrt(values[kept])).T
        departures = tuple(confined(root * np.exp(-0.5 * (lags / lags[-1] / w) ** 2), lags).T for w in _WIDTHS)
        to_taps = np.array([filter.taps(Wavelet.sampled(lags, unit)) for unit in np.eye(len(lags))]).T
        return cls(lags, band.pulses(lags), departures, to_taps)

    @classmethod
    def stated(cls, wavelet: Wavelet, known: bool, filter: Filter) -> "Family":
        lags, pulse = samples_of(wavelet, filter.dt)
        return cls(lags, pulse[None], (), np.outer(filter.taps(wavelet), pulse / (pulse @ pulse)), known)


def fit_wavelet(family: Family, pairs: Sequence[Pair], shifts: dict[int, int]) -> np.ndarray:
    """Amplitudes at the family's lags. Each well is weighted by its own misfit; `shifts` index its trial shifts."""
    if family.known:
        return family.pulses[0]
    rows = [np.flatnonzero(pair.usable[shifts[pair.well]]) for pair in pairs]
    # Each table is the design matrix, with the data as its last column.
    tables = [
        (at, np.c_[pair.lagged[shifts[pair.well], at] @ family.to_taps, pair.data[at]])
        for pair, at in zip(pairs, rows, strict=True)
        if len(at)
    ]
    if not tables:
        return np.zeros(len(family.lags))
    count, weights = sum(map(len, rows)), np.ones(len(tables))
    plain = np.array([table.T @ table for _, table in tables])
    shares = _WHITE_SHARES if family.departures else (1.0,)
    whitened = [[_whitened(family.pulses[0], *table, share) for table in tables] for share in shares]
    for _ in range(1 if len(tables) == 1 else 3):
        fits = []
        for wells in whitened:
            gram = sum(weight * gram for weight, (gram, _) in zip(weights, wells, strict=True))
            evidence, pulse = _regress(family, np.asarray(gram), count)
            fits.append((evidence - sum(log for _, log in wells), pulse))
        pulse = max(fits, key=lambda fit: fit[0])[1]
        # The scale is that of plain least squares, with which signal and residual add up to the data's variance.
        gram = np.tensordot(weights, plain, 1)
        pulse = pulse * (pulse @ gram[:-1, -1]) / max(pulse @ gram[:-1, :-1] @ pulse, 1e-300)
        misfits = np.array([power(table @ np.r_[pulse, -1]) + 1e-3 * power(table[:, -1]) for _, table in tables])
        weights = misfits.min() / misfits
    return pulse


def _whitened(pulse: np.ndarray, rows: np.ndarray, table: np.ndarray, white: float) -> tuple[np.ndarray, float]:
    """`table' C^-1 table` and `ln|C| / 2`, for the noise's correlation C."""
    gram, log = np.zeros((table.shape[1],) * 2), 0.0
    for piece in np.array_split(np.arange(len(rows)), len(rows) // _PIECE + 1):
        factor = np.linalg.cholesky(noise_correlation(pulse, rows[piece], white))
        solved = linalg.solve_triangular(factor, table[piece], lower=True)
        gram, log = gram + solved.T @ solved, log + np.log(np.diag(factor)).sum()
    return gram, log


def _regress(family: Family, gram: np.ndarray, count: int) -> tuple[float, np.ndarray]:
    """The best log evidence, with the noise's level and the pulses' scales at their best, and its wavelet."""
    fixed = linalg.block_diag(family.pulses.T, 1)  # the pulses' synthetics, and the data
    fits = []
    for root in family.departures or (np.zeros((len(family.lags), 1)),):
        values, vectors = linalg.eigh(root.T @ gram[:-1, :-1] @ root)
        root, values = root @ vectors, np.maximum(values, 0)
        cross, square = root.T @ gram[:-1] @ fixed, fixed.T @ gram @ fixed
        sizes = _SIZES[:, None] / max(values.mean(), 1e-300) if values.any() else np.zeros((1, 1))
        gains = sizes / (1 + sizes * values)
        left = square - cross.T * gains[:, None] @ cross
        scales = np.c_[-(np.linalg.pinv(left[:, :-1, :-1]) @ left[:, :-1, -1:])[..., 0], np.ones(len(sizes))]
        misfit = np.maximum(np.einsum("si,sij,sj->s", scales, left, scales), 1e-12 * square[-1, -1])
        evidence = -(count * np.log(misfit) + np.log1p(sizes * values).sum(axis=1)) / 2 - _OCCAM * (sizes[:, 0] > 0)
        best = evidence.argmax()
        pulse = root @ (gains[best] * (cross @ scales[best])) - scales[best, :-1] @ family.pulses
        fits.append((float(evidence[best]), pulse))
    return max(fits, key=lambda fit: fit[0])
