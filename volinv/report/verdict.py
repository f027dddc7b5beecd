"""Whether to believe a result, in a few figures and warnings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from volinv.analysis.health import cautions, health
from volinv.formats.result_store import FINISHED
from volinv.methods.protocol import Status
from volinv.report.sources import UNREADABLE, Sources


@dataclass(frozen=True)
class Verdict:
    """figures: each a name, a value and what it means. warnings: each with its remedy, the gravest first."""

    sound: bool
    headline: str
    figures: list[tuple[str, str, str]]
    warnings: list[str]
    notes: list[str]


def judge(sources: Sources, prior_warnings: Sequence[str], whole: bool) -> Verdict:
    """`whole`: whether nothing is missing from the report."""
    result, found = sources.result, health(sources.result)
    total, unsettled = sum(found.traces.values()), found.traces.get(Status.CHAINS_DISAGREE, 0)
    inverted = found.traces.get(Status.INVERTED, 0) + unsettled
    skipped = [
        f"{count:,} {status.name.lower().replace('_', ' ')}"
        for status, count in found.traces.items()
        if status not in (Status.INVERTED, Status.CHAINS_DISAGREE)
    ]
    figures = [
        ("Traces inverted", _share(inverted, total), "; ".join([f"{inverted:,} of {total:,}", *skipped])),
        ("Median misfit", "-" if math.isnan(found.misfit) else f"{found.misfit:.2f}", "about 1 when the data fit"),
    ]
    if "disagreement" not in result:
        figures.append(("Convergence", "Not needed", "this method runs no chains"))
    elif inverted:
        figures.append(
            ("Convergence", _share(inverted - unsettled, inverted), "of inverted traces: their chains agree")
        )

    own = cautions(sources.job.method)
    finished = result.attrs.get(FINISHED, True) and Status.PENDING not in found.traces
    warnings = ["the result is unfinished, so maps have holes and totals fall short: run the job again"] * (
        not finished
    )
    warnings += [*own, *(text for text in found.warnings if finished or "pending" not in text)]
    # The prior's summary may word a caution otherwise; both start with the setting that it is about.
    warnings += [text for text in prior_warnings if all(text.split()[:2] != one.split()[:2] for one in own)]
    if sources.changed:
        warnings.append(
            "the job's input files have changed since the run, or were copied without their times, so the seismic and "
            "prior shown here may not be those that were inverted: put them back, or run the job with `--overwrite`"
        )
    notes = [_sentence(text) for text in found.notes]
    try:
        record = sources.calibration
    except UNREADABLE as error:
        warnings.append(f"The calibration's own warnings are unknown, as its record cannot be read. {error}")
    else:
        warnings += [f"Calibration: {text}" for text in record.get("warnings", ())]
        if held := [
            tie["held_out_correlation"] for tie in record.get("ties", ()) if tie.get("held_out_correlation") is not None
        ]:
            figures.append(("Well ties", f"{np.median(held):.2f}", "median correlation on held-out samples"))
        if not record.get("blind_wells"):
            notes.append(
                "No blind well has tested this job, so its probabilities are only as good as its prior and wavelets."
            )
    count = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
    if not finished:
        headline = "Unfinished: do not use these figures yet"
    elif not inverted:
        headline = "No trace was inverted"
    elif warnings:
        headline = f"{count} to weigh before you use this result"
    else:
        headline = "The checks found nothing wrong" if whole else "Some checks could not be made"
    return Verdict(whole and not warnings, headline, figures, [_sentence(text) for text in warnings], notes)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:] + "." * (text[-1] != ".")


def _share(part: int, whole: int) -> str:
    """Never rounded to none or all."""
    return f"{part / whole:.0%}" if part in (0, whole) else f"{min(max(part / whole, 0.001), 0.999):.1%}"
