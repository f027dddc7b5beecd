"""Blind wells: leave each out in turn, calibrate on the rest, and predict its logs from the seismic along it."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import bdtr

from volinv.calibrate.comparing import Comparison, compare
from volinv.calibrate.completing import Completed, complete
from volinv.calibrate.prediction import predict
from volinv.calibrate.study import Estimate, Study
from volinv.engine.folder import distinct, safe_name
from volinv.errors import InputError
from volinv.job.document import Document
from volinv.report.wells import well_figure

_NOTE = (
    "A left-out well keeps the bulk shift of the tie to all wells, as its logs must be placed somehow, "
    "and whatever the job states is kept too. All else is estimated without it."
)
_CLAIMED, _LOW_COVERAGE, _UNLIKELY = 0.8, 0.6, 0.01
_WORSE = 1.05  # times the prior's error, which is itself simulated
_OVERCONFIDENT = 0.15  # by which a Brier score exceeds the implied one
_FEW_SAMPLES = 5
_ADVICE = {
    "narrow": "the uncertainty of {} is understated (p10 to p90 holds under 60% of the logs, or classes are wrong "
    "more often than claimed): widen the prior or raise the noise",
    "worse": "the inversion predicts {} worse than the prior alone: check the tie and the rock physics",
}

Row = Mapping[str, Any]


def blind_test(study: Study, stated: dict[str, Any], document: Document) -> Estimate:
    """`study` has its wells shifted as the tie to all of them found."""
    found = Estimate()
    rows: list[Row] = []
    untested = []
    for index, stem in enumerate(distinct(safe_name(well.name) for well in study.wells)):
        name = study.wells[index].name
        try:
            comparisons = _fold(study, index, stated, document)
        except InputError as error:
            untested.append({"well": name, "reason": str(error)})
            found.warnings.append(f"{name} could not be tested blind, so nothing checks the job there: {error}")
            continue
        rows += [{"well": name, "property": one.name, **one.figures} for one in comparisons]
        if tracks := [track for one in comparisons for track in one.tracks]:
            found.pictures[f"blind_{stem}.png"] = partial(well_figure, f"{name}, left out of the calibration", tracks)
    found.record = {"blind_wells": rows, "blind_wells_untested": untested, "blind_wells_note": _NOTE}
    found.warnings += _warnings(rows, "the blind well")
    return found


def own_test(completed: Completed, scratch: Path) -> Estimate:
    """With one well, predict the logs that made the job. That flatters it, so only a failure tells anything."""
    job, study, (well,) = completed.job, completed.study, completed.study.wells
    try:
        comparisons = compare(job, study, well, predict(job, study, well, completed.estimate.cubes, scratch))
    except InputError as error:
        return Estimate(warnings=[f"the job could not be tried at {well.name}, so nothing checks it: {error}"])
    rows = [{"well": well.name, "property": one.name, **one.figures} for one in comparisons]
    return Estimate(record={"own_well": rows}, warnings=list(_warnings(rows, "the well")))


def _fold(study: Study, index: int, stated: dict[str, Any], document: Document) -> list[Comparison]:
    well, kept = study.wells[index], [i for i in range(len(study.wells)) if i != index]
    drafts = study.draft.wells
    rest = replace(
        study,
        draft=study.draft.model_copy(update={"wells": tuple(drafts[i] for i in kept)}),
        wells=tuple(replace(study.wells[i], shift=drafts[i].shift or 0.0) for i in kept),
    )
    with tempfile.TemporaryDirectory() as scratch:
        try:
            fold = complete(rest, stated | {"wells": [stated["wells"][i] for i in kept]}, document, Path(scratch))
        except InputError as error:
            raise InputError(f"without it, {error}") from None
        prediction = predict(fold.job, study, well, fold.estimate.cubes, Path(scratch))
        comparisons = compare(fold.job, study, well, prediction)
    if not comparisons:
        raise InputError("within the window it has no log of anything that the method estimates")
    return comparisons


def _warnings(rows: Sequence[Row], kind: str) -> Iterator[str]:
    """Of faults that the wells show together; then of those that only one shows."""
    properties, wells = (list(dict.fromkeys(row[key] for row in rows)) for key in ("property", "well"))
    shared = {name: _faults([row for row in rows if row["property"] == name]) for name in properties}
    places = {f"{kind}s" if len(wells) > 1 else kind: shared} | {
        f"{kind} {well}": {
            row["property"]: _faults([row]) - shared[row["property"]] for row in rows if row["well"] == well
        }
        for well in wells
    }
    for place, faults in places.items():
        for fault, advice in _ADVICE.items():
            if names := [name for name, own in faults.items() if fault in own]:
                yield f"at {place}, {advice.format(', '.join(names))}"


def _faults(rows: Sequence[Row]) -> set[str]:
    """The keys of `_ADVICE` that these rows of one property earn together."""
    counts = [row["samples"] for row in rows]
    samples = sum(counts)

    def mean(key: str, power: int = 1) -> float:
        return float(np.average([row[key] ** power for row in rows], weights=counts))

    if "brier" in rows[0]:
        worse = mean("brier") > _WORSE * mean("prior_brier")
        narrow = samples >= _FEW_SAMPLES and mean("brier") > mean("implied_brier") + _OVERCONFIDENT
    else:
        worse = mean("rms_error", 2) > _WORSE**2 * mean("prior_rms_error", 2) + 1e-12
        coverage = mean("coverage")
        narrow = coverage < _LOW_COVERAGE and bdtr(round(coverage * samples), samples, _CLAIMED) < _UNLIKELY
    return {fault for fault, holds in (("narrow", narrow), ("worse", worse and samples >= _FEW_SAMPLES)) if holds}
