"""Where the layers of a calibrated job lie: their times at the wells, and the surfaces that they follow from there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from volinv.calibrate.priors.layers.blocking import adjust, block, target_zone
from volinv.calibrate.priors.shared.columns import Column, make_columns
from volinv.calibrate.priors.shared.surfaces import Surface, guides, top_time
from volinv.calibrate.rocks.classes import Classes
from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.methods.protocol import Acquisition
from volinv.wells import PlacedWell
from volinv.wells.pairs import period

_THICKNESS_CHANGE = 0.1  # the std of an interval's thickness away from the wells, as a share of it
_ABOVE, _BELOW = 1.5, 2.5  # periods by which a window of our own reaches beyond its targets


@dataclass(frozen=True, eq=False)
class Layout:
    """surfaces, stds: of each layer's top, and of the base.

    columns: the wells that log the window, the fullest first. times: (wells, layers + 1) of the surfaces in them.
    """

    names: list[str]
    surfaces: list[Surface]
    stds: list[float]
    columns: list[Column]
    times: np.ndarray


def choose_window(
    study: Study, classes: Classes, acquisition: Acquisition, given: list[dict]
) -> tuple[Surface, Surface]:
    """The draft's window; else one around its layers, the tops, the horizons, the reservoir or the loudest event."""
    if window := study.draft.window:
        return Surface.of(window.top, study), Surface.of(window.base, study)  # type: ignore[return-value]
    whole, cycle = (Surface(float(study.top)), Surface(float(study.base))), period(acquisition)
    column = make_columns(classes.wells, *whole, acquisition)[0]
    well, stated_tops = column.well, [Surface.of(layer.get("top"), study) for layer in given]
    named = (
        [top_time(well, str(layer.get("name"))) for layer in given] if given else [top_time(well, n) for n in well.tops]
    )
    picks = [top.at(well) for top in stated_tops[1:] if top] + named[bool(given) :]
    targets = (
        [time for time in picks if np.isfinite(time)]
        or [guide.at(well) for guide in guides(study) if column.top < guide.at(well) < column.base]
        or target_zone(column, classes.kinds, cycle / 4)
        or [column.data_time[np.sum(column.synthetic**2, axis=0).argmax()]]
    )
    top = max(min(targets) - _ABOVE * cycle, min(column.top, min(targets) - cycle / 2))
    base = min(max(targets) + _BELOW * cycle, max(column.base, max(targets) + cycle / 2))
    own = [*(one for one in stated_tops if one and one.horizon), *guides(study)]
    first, last = (_following(own, well, time) for time in (top, base))
    return (given and stated_tops[0]) or first, Surface.of(study.draft.method.get("base"), study) or last


def lay_out(
    study: Study, classes: Classes, acquisition: Acquisition, given: list[dict], window: tuple[Surface, Surface]
) -> Layout:
    """The `given` layers; else those of the wells' tops; else the fullest well's logs, blocked."""
    own = [Surface.of(layer.get("top"), study) for layer in given]
    top, base = (own and own[0]) or window[0], Surface.of(study.draft.method.get("base"), study) or window[1]
    columns, cycle = make_columns(classes.wells, *window, acquisition), period(acquisition)
    column, thinnest = columns[0], max(cycle / 4, acquisition.dt)
    well, horizons = column.well, [*guides(study), *(one for one in (*own, *window) if one and one.horizon)]

    def named(name: str) -> float:
        """A top's time at the fullest well: its own, or that of another well carried along a horizon."""
        picks = [(c.well, time) for c in columns if np.isfinite(time := top_time(c.well, name))]
        return _following(horizons, *picks[0]).at(well) if picks else np.nan

    tops = {name: named(name) for one in columns for name in one.well.tops}
    tops = {name: time for name, time in tops.items() if column.top + column.step < time < column.base - column.step}
    if given:
        names = [str(layer.get("name", f"layer_{i + 1}")) for i, layer in enumerate(given)]
        times = np.array(
            [
                top.at(well),
                *(s.at(well) if s else named(n) for s, n in zip(own[1:], names[1:], strict=True)),
                base.at(well),
            ]
        )
        free = np.isnan(times)
        times[free] = np.interp(np.flatnonzero(free), np.flatnonzero(~free), times[~free])
        inner = adjust(
            column, times[1:-1].tolist(), free[1:-1].tolist(), min(thinnest, max(np.diff(times).min(), column.step))
        )
    elif tops:
        names = ["overburden", *sorted(tops, key=tops.__getitem__)]
        inner = sorted(tops.values())
    else:
        fixed: list[float] = []
        for time in *(guide.at(well) for guide in guides(study)), *target_zone(column, classes.kinds, thinnest):
            if (
                column.top < time < column.base
                and np.abs(np.subtract([column.top, *fixed, column.base], time)).min() >= thinnest
            ):
                fixed.append(time)
        if not (inner := block(column, fixed, thinnest)):
            raise InputError(f"window: it is too short for two layers: give at least {2 * cycle:.0f} ms")
        names = [f"layer_{i + 1}" for i in range(len(inner) + 1)]

    surfaces, stds, rows = [top], [0.0], [[top.at(one.well) for one in columns]]
    for i, (name, time) in enumerate(zip(names[1:], inner, strict=True), 1):
        surface = (given and own[i]) or _following(horizons, well, time)
        expected = np.array([surface.at(one.well) for one in columns])
        picked = np.array([top_time(one.well, name) for one in columns])
        apart = (picked - expected)[np.isfinite(picked)]
        if len(apart) and not (given and own[i]):
            surface, expected, apart = surface.moved(apart.mean()), expected + apart.mean(), apart - apart.mean()
        # A pick is good to a fraction of a period. Without a horizon, the structure itself is unknown.
        near = min((abs(one.at(well) - time) for one in guides(study) or [surface]), default=0)
        std = np.hypot(cycle / 16, _THICKNESS_CHANGE * near) if surface.horizon else cycle / 4
        surfaces.append(surface)
        stds.append(float(np.sqrt(std**2 + apart @ apart / max(len(apart) - 1, 1))))
        rows.append(np.where(np.isfinite(picked), picked, expected).tolist())
    rows.append([base.at(one.well) for one in columns])
    return Layout(names, [*surfaces, base], [*stds, 0.0], columns, np.maximum.accumulate(rows).T)


def _following(horizons: Sequence[Surface], well: PlacedWell, time: float) -> Surface:
    """The surface through a `time` at a well that is parallel to the nearest horizon, or flat."""
    nearest = min(horizons, key=lambda one: abs(one.at(well) - time), default=Surface(0))
    return nearest.moved(float(time) - nearest.at(well))
