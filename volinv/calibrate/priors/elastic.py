"""The prior of method `elastic`: a background, and the logs' scatter about it."""

from dataclasses import replace

import numpy as np

from volinv.calibrate.background import background
from volinv.calibrate.priors.shared.properties import read_properties
from volinv.calibrate.priors.shared.regression import fit_rock_physics
from volinv.calibrate.rocks.elastic import ELASTIC, ln_elastic, log_of, with_stand_ins
from volinv.calibrate.stated import along_well, stated
from volinv.calibrate.statistics import covariance, fit_correlation, std_and_correlation
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.grid import Grid
from volinv.methods.protocol import Acquisition

_FEW_SAMPLES = 40


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    """With several wells, the scatter is about the background of the other wells, as it will be between them."""
    found = Estimate()
    if study.draft.rock_physics is not None:
        _add_rock_physics(study, acquisition, found)
    study, extra = with_stand_ins(study, found.warnings)
    given = stated(study.draft.method, "background")
    backgrounds = {name: background(study, name, logarithmic=True) for name in ELASTIC if name not in given}

    series = []
    for well in study.wells:
        logs = study.logs(well)
        time = logs["time"]
        medians = [
            backgrounds[name].without(well).at(well, time)
            if name in backgrounds
            else along_well(given[name], f"method.background.{name}", study, well, time)
            for name in ELASTIC
        ]
        series.append(ln_elastic(logs) - np.log(np.column_stack(medians)))
    counts = np.isfinite(np.concatenate(series)).sum(axis=0)
    if counts.min() < 4:
        raise InputError(
            f"wells: their `{ELASTIC[counts.argmin()]}` logs hardly reach the window, so they give no prior: "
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
    found.job["method"] = method
    found.cubes = {name: cube for one in backgrounds.values() for name, cube in one.cubes.items()}
    found.record["prior"] = {key: method[key] for key in method if key != "background"} | {"samples": counts.min()}
    return found


def _add_rock_physics(study: Study, acquisition: Acquisition, found: Estimate) -> None:
    """What the draft's `rock_physics` lacks, for the second step to porosity and saturation."""
    given = stated(study.draft.rock_physics)
    if "residual" in given and (given.get("model", "linear") != "linear" or {"intercept", "slope"} <= given.keys()):
        return
    if any(np.isfinite(log_of(study.logs(well), "porosity")).any() for well in study.wells):
        draft = study.draft.model_copy(update={"method": {"properties": [{"name": name} for name in Grid().axes]}})
        study = replace(study, draft=draft)
        # The second step's prior is uniform, so what is assumed of the properties' own is no concern.
        fit_rock_physics(study, acquisition, read_properties(study, acquisition, Estimate()), found)
    elif "residual" not in given:
        found.warnings.append(
            "no well has a porosity log in the window, so `rock_physics` is taken as exact: state its `residual`"
        )
