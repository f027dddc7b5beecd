"""What the priors' pictures share, and the logs beside the rock physics and the properties' prior."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from volinv.calibrate.priors.shared.properties import Logged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


LABELS = {"vp": "Vp (m/s)", "vs": "Vs (m/s)", "density": "Density (g/cm3)"}
_UNITS = {"vp": "m/s", "vs": "m/s", "density": "g/cm3", "ip": "m/s g/cm3", "is": "m/s g/cm3"}


def new_figure(width: float, height: float) -> "Figure":
    """In inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def literal(name: str) -> str:
    """A user's name, which matplotlib must not read as mathematics."""
    return name.replace("$", r"\$")


def draw_regression(
    elastic: Sequence[str], observed: np.ndarray, fitted: np.ndarray, properties: Mapping[str, np.ndarray]
) -> "Figure":
    """A row for each elastic value: against each property, then down the wells. The first two are (samples, 3)."""
    figure = new_figure(3.2 * len(properties) + 6, 7.5)
    rows = figure.subplots(
        3, len(properties) + 1, sharey="row", sharex="col", squeeze=False, width_ratios=[1] * len(properties) + [2]
    )
    for row, name, log, model in zip(rows, elastic, observed.T, fitted.T, strict=True):
        for axes, values in zip(row, properties.values(), strict=False):
            axes.plot(values, log, ".", color="0.2")
            axes.plot(values, model, ".", color="C1")
        row[-1].plot(log, color="0.2", label="Logs")
        row[-1].plot(model, color="C1", label="Rock physics")
        row[0].set_ylabel(f"ln {name} ({_UNITS[name]})")
    for axes, label in zip(rows[-1], [*properties, "Seismic samples in the window, well after well"], strict=True):
        axes.set_xlabel(literal(label))
    rows[0, -1].legend()
    return figure


def draw_prior(properties: Sequence[Logged], draws: np.ndarray) -> "Figure":
    """Histograms of the logs and of `draws` (traces, samples, properties), and a few of each down a trace."""
    shown = [index for index, one in enumerate(properties) if one.varies]
    figure = new_figure(12, 2.8 * len(shown))
    for index, (left, right) in zip(
        shown, figure.subplots(len(shown), 2, squeeze=False, width_ratios=[1, 2]), strict=True
    ):
        one = properties[index]
        logs, prior = one.scale.physical(one.values), one.scale.physical(draws[..., index])
        bins = np.histogram_bin_edges(np.r_[logs, np.percentile(prior, [0.2, 99.8])], 20).tolist()
        left.hist(logs, bins, density=True, color="0.7", label="Assumed" if one.assumed else "Logs")
        left.hist(prior.ravel(), bins, density=True, histtype="step", color="C1", linewidth=2, label="Prior")
        left.set(xlabel=literal(one.entry.label), ylabel="Probability density")
        left.legend()
        start = 0
        for colour, traces in ("0.2", [one.scale.physical(log) for log in one.series[:3]]), ("C1", list(prior[:5])):
            for trace in (trace for trace in traces if np.isfinite(trace).any()):
                right.plot(start + np.arange(len(trace)), trace, color=colour, linewidth=1)
                start += len(trace) + 5
        right.set(xlabel="Seismic samples: the logs, then draws from the prior", ylabel=literal(one.entry.label))
    return figure
