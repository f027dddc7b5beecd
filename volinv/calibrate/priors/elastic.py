"""The prior of method `elastic`: a background, and the logs' scatter about it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from volinv.calibrate.background import background
from volinv.calibrate.statistics import covariance, fit_correlation, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.formats.aligned import align
from volinv.formats.seismic import open_source
from volinv.methods.protocol import Acquisition
from volinv.wells import PlacedWell

NAMES = ("vp", "vs", "density")

_FEW_SAMPLES = 40
#: For a log that no well has: its name, its value from vp, and the scatter of its logarithm about that.
STAND_INS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray], float]] = {
    "vs": ("Castagna's mudrock line", lambda vp: np.maximum(0.8621 * vp - 1172.4, 0.2 * vp), 0.1),
    "density": ("Gardner's relation", lambda vp: 0.31 * vp**0.25, 0.04),
}


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    """With several wells, the scatter is about the background of the other wells, as it will be between them."""
    found, extra = Estimate(), np.zeros(3)
    for i, (name, (source, formula, scatter)) in enumerate(STAND_INS.items(), 1):
        if not any(name in well.logs for well in study.wells):
            wells = [replace(w, logs={**w.logs, name: formula(w.logs["vp"])}) for w in study.wells if "vp" in w.logs]
            study, extra[i] = replace(study, wells=tuple(wells)), scatter
            found.warnings.append(
                f"no well has a `{name}` log, so {source} stands in for it: doubt what follows from it"
            )
    stated = study.draft.method.get("background") or {}
    backgrounds = {name: background(study, name, logarithmic=True) for name in NAMES if name not in stated}

    series = []
    for well in study.wells:
        logs = study.logs(well)
        time, absent = logs["time"], np.full(len(logs["time"]), np.nan)
        medians = [
            backgrounds[name].without(well).at(well, time) if name in backgrounds else _stated(study, name, well, time)
            for name in NAMES
        ]
        series.append(np.log(np.column_stack([logs.get(name, absent) for name in NAMES]) / np.column_stack(medians)))
    counts = np.isfinite(np.concatenate(series)).sum(axis=0)
    if counts.min() < 4:
        raise InputError(
            f"wells: their `{NAMES[counts.argmin()]}` logs hardly reach the window, so they give no prior: "
            "move the `window`, or state `log_std` and `correlation`"
        )
    if counts.min() < _FEW_SAMPLES:
        found.warnings.append(f"the prior rests on only {counts.min()} samples of logs: check `method.log_std`")
    if len(study.wells) == 1 and backgrounds:
        found.warnings.append(
            "the background is one well's, and its error elsewhere is unknown: intervals are too narrow far from it"
        )

    std, cross_correlation = std_and_correlation(covariance(series) + np.diag(np.maximum(extra, 1e-3) ** 2))
    method = {
        "background": {name: one.setting for name, one in backgrounds.items()},
        "log_std": std,
        "cross_correlation": cross_correlation,
        "correlation": fit_correlation(series, acquisition.dt).model_dump(),
    }
    found.job = {"method": method}
    found.cubes = {name: cube for one in backgrounds.values() for name, cube in one.cubes.items()}
    found.record = {"prior": {key: method[key] for key in method if key != "background"} | {"samples": counts.min()}}
    return found


def _stated(study: Study, name: str, well: PlacedWell, time: np.ndarray) -> np.ndarray:
    """The draft's own background along a well."""
    match study.draft.method["background"][name]:
        case {"path": str(path)}:
            return np.interp(time, study.geometry.time, well.along(align(open_source(path), study.geometry)))
        case {"trend": [[int() | float(), int() | float()], *_] as points}:
            return np.interp(time, *np.transpose(points))
        case int(value) | float(value) if value > 0:
            return np.full(len(time), value)
    raise InputError(f"method.background.{name}: give a number above 0, a `trend` or a `path`, or leave it out")
