"""Logs beside what was predicted for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_POSTERIOR = "tab:blue"


@dataclass(frozen=True)
class Track:
    """One property down a well. Arrays are (samples,), with NaN where a value is missing; `time` is in ms.

    label: with its units.
    interval: the posterior's p10 and p90, if it has them.
    """

    label: str
    time: np.ndarray
    log: np.ndarray
    estimate: np.ndarray
    prior: np.ndarray | None = None
    interval: Sequence[np.ndarray] = ()

    def blocked(self, edges: np.ndarray) -> "Track":
        """Each value held from one of the `edges` to the next."""
        log, estimate, *interval = np.repeat([self.log, self.estimate, *self.interval], 2, axis=1)
        prior = None if self.prior is None else np.repeat(self.prior, 2)
        return Track(self.label, np.repeat(edges, 2)[1:-1], log, estimate, prior, interval)


def well_figure(title: str, tracks: Sequence[Track]) -> Figure:
    """The tracks side by side, on one time axis."""
    figure = Figure(figsize=(max(6.0, 1 + 1.9 * len(tracks)), 6.5), layout="constrained")
    panels = figure.subplots(1, len(tracks), sharey=True, squeeze=False)[0]
    for axes, track in zip(panels, tracks, strict=True):
        _draw(axes, track)
    panels[0].set_ylabel("Two-way time (ms)")
    panels[0].yaxis.set_inverted(True)
    named = {label: line for axes in panels for line, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(named.values(), named.keys(), loc="outside lower center", ncols=len(named), frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def _draw(axes: Axes, track: Track) -> None:
    axes.plot(track.log, track.time, color="black", linewidth=1.2, label="log", zorder=3)
    axes.plot(track.estimate, track.time, color=_POSTERIOR, label="posterior")
    if track.prior is not None:
        axes.plot(track.prior, track.time, color="0.5", linestyle="--", linewidth=1, label="prior")
    if track.interval:
        low, high = track.interval
        axes.fill_betweenx(track.time, low, high, color=_POSTERIOR, alpha=0.2, linewidth=0, label="p10 to p90")
    axes.set_xlabel(track.label, parse_math=False)
    axes.locator_params(axis="x", nbins=3)
    axes.margins(y=0)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
