"""Pictures of the trends and the blocked logs."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from volinv.calibrate.priors.shared.pictures import LABELS, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from volinv.calibrate.priors.layers.layout import Layout


def draw_trends(rocks: Mapping[str, dict], points: Mapping[str, np.ndarray], brine_density: float) -> "Figure":
    """Each rock's layer averages, and its trends with one standard deviation to each side."""
    figure = new_figure(12, 4)
    panels = figure.subplots(1, 3)
    for i, (name, rock) in enumerate(rocks.items()):
        depth, vp, vs, density, _, weight = points[name].T
        third = "porosity" if "porosity" in rock else "density"
        for axes, x, y, key in zip(panels, (depth, vp, vp), (vp, vs, density), ("vp", "vs", third), strict=True):
            line, along = rock[key], np.linspace(x.min(), x.max(), 20)
            if "factor" in line:
                middle = line["factor"] * along ** line["exponent"]
            else:
                middle = line["intercept"] + line.get("slope", line.get("per_depth")) * along
            curves = middle + line["std"] * np.array([[-1], [0], [1]])
            if key == "porosity":
                curves = rock["grain"]["density"] - curves * (rock["grain"]["density"] - brine_density)
            axes.fill_between(along, curves[0], curves[2], color=f"C{i}", alpha=0.15, linewidth=0)
            axes.plot(along, curves[1], color=f"C{i}")
            axes.scatter(x, y, 40 * weight, f"C{i}", label=literal(name))
    for axes, x_label, y_label in zip(panels, ("Depth (m)", LABELS["vp"], LABELS["vp"]), LABELS.values(), strict=True):
        axes.set(xlabel=x_label, ylabel=y_label)
    panels[0].legend()
    figure.suptitle("Trends of the rocks in brine, at the scale of a layer")
    return figure


def draw_blocked(layout: "Layout", stacks: Sequence[str]) -> "Figure":
    """The fullest well's logs and synthetics, as logged and as blocked."""
    column, times = layout.columns[0], layout.times[0]
    figure = new_figure(2 * (3 + len(stacks)) + 1, 6)
    panels = figure.subplots(1, 3 + len(stacks), sharey=True)
    edges = column.edges(times[1:-1])
    for axes, (name, label), values in zip(panels, LABELS.items(), column.values.T, strict=False):
        if name in column.logs:
            means = np.exp([values[first:last].mean() for first, last in pairwise(edges)])
            axes.plot(column.logs[name][column.inside], column.time[column.inside], color="0.4", linewidth=1)
            axes.plot(means.repeat(2), (column.time[edges] - column.step / 2).repeat(2)[1:-1], color="C3")
        axes.set(xlabel=label)
    for axes, name, whole, blocked in zip(
        panels[3:], stacks, column.synthetic, column.blocked(times[1:-1]), strict=True
    ):
        axes.plot(whole, column.data_time, color="0.4", linewidth=1, label="Logs")
        axes.plot(blocked, column.data_time, color="C3", label="Layers")
        axes.set(xlabel=f"Synthetic {literal(name)}")
    for axes in panels:
        axes.hlines(times, 0, 1, "0.8", linewidth=0.8, transform=axes.get_yaxis_transform(), zorder=0)
    panels[0].set(ylabel="Two-way time (ms)", ylim=(column.base, column.top))
    panels[-1].secondary_yaxis("right").set_yticks((times[1:] + times[:-1]) / 2, list(map(literal, layout.names)))
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower right", ncols=2)
    figure.suptitle(f"The layers at {literal(column.well.name)}")
    return figure
