"""Scores and counts as tables."""

import math
from collections.abc import Mapping

from volinv.analysis.facies import ClassScores
from volinv.analysis.facies_cubes import Comparison
from volinv.analysis.health import Health
from volinv.analysis.layers import LayerScores
from volinv.analysis.reliability import Bin
from volinv.analysis.score import Scores
from volinv.methods.protocol import Table

Rows = list[tuple[str, ...]]

_CLASS_FIGURES = {
    "delta": "probability on a wrong class",
    "loss": "expected loss",
    "distance": "distance from the truth",
    "brier": "Brier score",
    "implied": "implied Brier score",
}


def status_table(health: Health) -> Table:
    """Traces by status."""
    total = sum(health.traces.values())
    rows = tuple(
        (status.name.lower().replace("_", " "), f"{count:,}", _percent(count / total))
        for status, count in health.traces.items()
    )
    misfit = "" if math.isnan(health.misfit) else f" (median misfit {health.misfit:.2f})"
    return Table(f"Traces by status{misfit}", ("status", "traces", "share"), rows)


def score_tables(scores: Scores) -> list[Table]:
    """Class or layer scores, accuracy, coverage and Brier scores, less the rows that have no figures."""
    accuracy: Rows = []
    coverage: Rows = []
    brier: Rows = []
    for one in scores.properties:
        label = _label(one.name, one.survey)
        figures = (figure for fit in (one.mode, one.mean, one.median) for figure in (fit.correlation, fit.rms))
        accuracy.append((label, *map(_number, figures)))
        coverage.append((label, *map(_percent, (one.coverage, one.unclipped_coverage, one.hpd_coverage))))
    for event in scores.probabilities:
        shares = _percent(event.share), _percent(event.expected_share)
        brier.append((_label(event.name, event.survey), _number(event.brier), _number(event.implied), *shares))
    hpd = f"{100 * scores.hpd:g}% HPD" if scores.hpd else "HPD"
    fits = (column for name in ("mode", "mean", "p50") for column in (f"{name}: correlation", "rms error"))
    tables = [
        ("Accuracy", ("property", *fits), accuracy),
        ("Truths inside the intervals", ("property", "p10-p90", "where unclipped", hpd), coverage),
        ("Probabilities", ("event", "Brier score", "implied", "true share", "expected share"), brier),
    ]
    classes = _class_tables(scores.classes, scores.facies) if scores.facies else []
    layers = _layer_tables(scores.layers) if scores.layers else []
    return (
        classes
        + layers
        + [
            Table(title, columns, kept)
            for title, columns, rows in tables
            if (kept := tuple(row for row in rows if set(row[1:]) != {"-"}))
        ]
    )


def reliability_tables(scores: Scores) -> list[Table]:
    """For the classes or the layers together, and for each event, how often the stated probabilities came true."""
    found = {"the classes": scores.facies.reliability} if scores.facies else {}
    found |= {"the fluids and pinch-outs": scores.layers.reliability} if scores.layers else {}
    found |= {_label(event.name, event.survey): event.reliability for event in scores.probabilities}
    columns = ("probability", "count", "mean stated", "came true")
    return [
        Table(f"Reliability of {name}", columns, tuple(map(_bin_row, bins))) for name, bins in found.items() if bins
    ]


def comparison_table(comparison: Comparison) -> Table:
    """Two results' class probabilities against each other."""
    rows = [("distance between them", _number(comparison.distance))]
    rows += [(f"information kept, by {_CLASS_FIGURES[name]}", _percent(kept)) for name, kept in comparison.kept.items()]
    return Table("The first result against the second", ("figure", "value"), tuple(rows))


def difference_table(differences: Mapping[tuple[str, str | None], float]) -> Table:
    """The rms differences between two results' probabilities."""
    rows = tuple((_label(*key), _number(value)) for key, value in differences.items())
    return Table("Between the two results", ("event", "rms difference of probability"), rows)


def _class_tables(names: tuple[str, ...], scores: ClassScores) -> list[Table]:
    rows = [
        (label, _number(getattr(scores, name)), _number(getattr(scores.prior, name)))
        for name, label in _CLASS_FIGURES.items()
        if not math.isnan(getattr(scores, name))
    ]
    rows.append(("most probable class is right", _percent(scores.right), _percent(scores.prior.right)))
    confusion = [*zip(names, scores.confusion, strict=True), ("(prior)", scores.proportions)]
    return [
        Table("Classes", ("figure", "result", "prior"), tuple(rows)),
        Table(
            "Confusion: the mean probability of each class",
            ("true class", *names),
            tuple((name, *map(_percent, row)) for name, row in confusion),
        ),
    ]


def _layer_tables(scores: LayerScores) -> list[Table]:
    maps = tuple(
        (one.name, one.layer, _number(one.correlation), _number(one.rms), _percent(one.coverage)) for one in scores.maps
    )
    events = tuple(
        (one.name, one.layer, *map(_number, (one.brier, one.implied)), *map(_percent, (one.share, one.expected_share)))
        for one in scores.events
    )
    shares = "true share", "expected share"
    tables = [
        Table("Layers", ("quantity", "layer", "mean: correlation", "rms error", "in p10-p90"), maps),
        Table("Fluids and pinch-outs", ("event", "layer", "Brier score", "implied", *shares), events),
    ]
    return [table for table in tables if table.rows]


def _bin_row(one: Bin) -> tuple[str, ...]:
    return f"{one.low:.1f}-{one.high:.1f}", f"{one.count:,}", _percent(one.stated), _percent(one.observed)


def _label(name: str, survey: str | None) -> str:
    return name if survey is None else f"{name}@{survey}"


def _number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:#.3g}" if abs(value) < 100 else f"{value:.0f}"


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"
