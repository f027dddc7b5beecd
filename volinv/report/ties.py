"""Pictures of well ties and wavelets, from plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

_LOGS = {"vp": "Vp (m/s)", "vs": "Vs (m/s)", "density": "Density (g/cm³)"}


@dataclass(frozen=True, eq=False)
class Match:
    """A stack along a well and its synthetic, each (samples,) with NaN where absent, and their correlations."""

    seismic: np.ndarray
    synthetic: np.ndarray
    correlation: float
    held_out_correlation: float


def draw_tie(
    well: str, shift: float, time: np.ndarray, logs: Mapping[str, np.ndarray], matches: Mapping[str, Match]
) -> Figure:
    """The elastic `logs`, and each stack against its synthetic, at `time` in ms. The logs are already shifted."""
    shown = [name for name in _LOGS if name in logs]
    widths = [1.5] * len(shown) + [2.4] * len(matches)
    figure = Figure(figsize=(max(1 + sum(widths), 6), 7), layout="constrained")
    panels = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, name in zip(panels, shown, strict=False):
        axes.plot(logs[name], time, color="0.25", linewidth=1)
        axes.set_xlabel(_LOGS[name])
    for axes, (name, match) in zip(panels[len(shown) :], matches.items(), strict=True):
        axes.fill_betweenx(time, 0, match.seismic, where=match.seismic > 0, interpolate=True, color="0.85")
        axes.plot(match.seismic, time, color="black", linewidth=1.2, label="Seismic")
        axes.plot(match.synthetic, time, color="tab:red", linewidth=1.2, label="Synthetic")
        axes.set_xlabel("Amplitude (data units)")
        held_out = "" if np.isnan(match.held_out_correlation) else f", held out {match.held_out_correlation:.2f}"
        title = f"{name}\ncorrelation {match.correlation:.2f}{held_out}"
        axes.set_title(title, fontsize="small", parse_math=False)
    for axes in panels:
        axes.grid(color="0.92")
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(axis="x", labelsize="small")  # or four-figure velocities run together
    panels[0].set(ylabel="Two-way time (ms)", ylim=(time[-1], time[0]))
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
    figure.suptitle(f"{well}, shifted by {shift:+.1f} ms", parse_math=False)
    return figure


def draw_wavelets(wavelets: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    """By name, each wavelet's evenly spaced lags in ms and its amplitudes; beside them, their amplitude spectra."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    pulses, spectra = figure.subplots(1, 2)
    highest = 0.0
    for lags, amplitudes in wavelets.values():
        dt, size = lags[1] - lags[0], 8 * len(lags)
        spectrum, frequencies = np.fft.rfft(amplitudes, size), np.fft.rfftfreq(size, dt / 1000)
        fine = 4 * np.fft.irfft(spectrum, 4 * size)[: 4 * len(lags) - 3]
        pulses.plot(np.linspace(lags[0], lags[-1], len(fine)), fine)
        level = np.abs(spectrum) / np.abs(spectrum).max()
        spectra.plot(frequencies, level)
        highest = max(highest, min(1.3 * frequencies[level > 0.02][-1], frequencies[-1]))
    pulses.set(xlabel="Time after the reflector (ms)", ylabel="Amplitude for a reflection coefficient of 1")
    spectra.set(xlabel="Frequency (Hz)", ylabel="Amplitude, as a share of the peak", xlim=(0, highest), ylim=(0, 1.05))
    for axes in pulses, spectra:
        axes.grid(color="0.92")
    for text in spectra.legend(spectra.lines, list(wavelets), frameon=False).get_texts():
        text.set_parse_math(False)
    return figure
