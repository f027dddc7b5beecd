"""The logs of vp, vs and density, and what stands in for the last two."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from volinv.calibrate.study import Study
from volinv.errors import InputError
from volinv.wells import PlacedWell
from volinv.wells.pairs import GARDNER

#: By name, all of one shape, and NaN where absent.
Logs = Mapping[str, np.ndarray]

ELASTIC = ("vp", "vs", "density")
_LEAST_SAMPLES = 5
#: By log: the line that stands in for it, its value from vp, and the scatter of its logarithm about that.
_STAND_INS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray], float]] = {
    "vs": ("Castagna's mudrock line", lambda vp: np.maximum(0.8621 * vp - 1172.4, 0.2 * vp), 0.1),
    "density": ("Gardner's relation", lambda vp: 0.31 * vp**GARDNER, 0.04),
}


def log_of(logs: Logs, name: str) -> np.ndarray:
    """That log, or NaN throughout if there is none."""
    return logs[name] if name in logs else np.full(np.shape(next(iter(logs.values()))), np.nan)


def ln_elastic(logs: Logs) -> np.ndarray:
    """(samples, 3) the logarithms of vp, vs and density."""
    return np.log(np.column_stack([log_of(logs, name) for name in ELASTIC]))


def with_stand_ins(study: Study, warnings: list[str]) -> tuple[Study, np.ndarray]:
    """With vs or density from vp if the wells have none in the window; and (3,) the scatter that this hides in ln."""
    if not any("vp" in well.logs for well in study.wells):
        raise InputError("wells: none has a sonic log, so they give no rocks: name it under `curves`")
    scatter, logs = np.zeros(3), [study.logs(well) for well in study.wells]
    counts = {name: sum(np.isfinite(log_of(one, name)).sum() for one in logs) for name in _STAND_INS}
    for name, (source, _, spread) in _STAND_INS.items():
        if counts[name] < _LEAST_SAMPLES:
            study = replace(study, wells=tuple(standing_in(well, name) for well in study.wells))
            scatter[ELASTIC.index(name)] = spread
            warnings.append(
                f"no well has a `{name}` log in the window, so {source} stands in for it. That knows nothing of the "
                "fluids: doubt what the result says of them, or add a well that has the log"
            )
    return study, scatter


def standing_in(well: PlacedWell, *names: str) -> PlacedWell:
    """With these logs taken from vp wherever they are absent."""
    if "vp" not in well.logs:
        return well
    own = {name: log_of(well.logs, name) for name in names}
    filled = {name: np.where(np.isnan(log), _STAND_INS[name][1](well.logs["vp"]), log) for name, log in own.items()}
    return replace(well, logs={**well.logs, **filled})
