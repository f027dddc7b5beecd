"""A picture of the classes."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from volinv.calibrate.priors.shared.pictures import LABELS, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_classes(points: Mapping[str, np.ndarray], unmet: Collection[str]) -> "Figure":
    """Cross-plots of each class's (samples, 3) vp, vs and density; those of the `unmet` are hollow."""
    figure = new_figure(12, 4)
    panels = figure.subplots(1, 3)
    for i, (name, (vp, vs, density)) in enumerate((name, values.T) for name, values in points.items()):
        label = literal(name) + " (in no well)" * (name in unmet)
        style = {
            "color": f"C{i}",
            "marker": "osD"[i // 10],
            "markersize": 4,
            "fillstyle": "none" if name in unmet else "full",
        }
        for axes, (x, y) in zip(panels, ((vp * density, vp / vs), (vp, vs), (vp, density)), strict=True):
            axes.plot(x, y, linestyle="", label=label, **style)
    panels[0].set(xlabel="P-impedance (m/s g/cm3)", ylabel="Vp / Vs")
    panels[1].set(xlabel=LABELS["vp"], ylabel=LABELS["vs"])
    panels[2].set(xlabel=LABELS["vp"], ylabel=LABELS["density"])
    panels[0].legend()
    figure.suptitle("The classes' logs at the seismic's interval")
    return figure
