"""What a selection prior really implies. The selection acts on all samples at once, so only simulation can tell."""

from collections.abc import Iterator

import numpy as np

from volinv.methods.marginals import Scale
from volinv.methods.protocol import Frame, PriorSummary, Table
from volinv.methods.selection.model import SelectionModel

_COLLAPSED = 0.98  # the share of one mode past which the others hardly count
_STRAYING = 0.75  # the share outside the bounds past which the outputs say little


def describe_prior(
    model: SelectionModel, frame: Frame, field: np.ndarray, auxiliary: np.ndarray, error: np.ndarray
) -> PriorSummary:
    """Marginals, modes and signal-to-noise ratios, from one prior draw at each of the frame's traces."""
    reservoir, samples = model.reservoir, frame.inside.shape[1]
    gaussian = (reservoir.prior_mean(frame) + reservoir.std * field)[:, reservoir.margin : reservoir.margin + samples]
    physical, marginals, warnings = [], [], []
    for entry, values in zip(reservoir.properties, np.moveaxis(gaussian, -1, 0), strict=True):
        scale = Scale(entry.transform == "logit", *entry.limits)
        physical.append(scale.physical(values))
        clipped = 0.0 if scale.logit else np.mean(physical[-1] != values)
        figures = physical[-1].mean(), physical[-1].std(), *np.percentile(physical[-1], [10, 50, 90])
        marginals.append((entry.label, *(f"{figure:.3g}" for figure in figures), f"{clipped:.1%}"))
        if clipped > _STRAYING:
            warnings.append(
                f"{clipped:.0%} of the prior of {entry.label} is outside its bounds: check `mean` and `std`"
            )
    tables = [Table("Prior marginals", ("property", "mean", "std", "p10", "p50", "p90", "clipped"), tuple(marginals))]

    if model.sets:
        modes, masks = [], iter(model.mode_shares(auxiliary.T[None]).mT > 0)
        for index, intervals in zip(model.selected, model.sets, strict=True):
            label, own = reservoir.properties[index].label, [next(masks) for _ in intervals]
            for (low, high), mask in zip(intervals, own, strict=True):
                typical = f"{np.median(physical[index][mask]):.3g}" if mask.any() else "-"
                thickness = f"{_mean_run(mask) * reservoir.dt:.1f}" if mask.any() else "-"
                modes.append((label, f"[{low:g}, {high:g}]", f"{mask.mean():.1%}", typical, thickness))
            warnings += _collapse(label, own)
        columns = "property", "interval", "share", "median value", "mean bed thickness (ms)"
        tables.append(Table("Prior modes", columns, tuple(modes)))

    signal, noise = reservoir.signal(reservoir.std * field).var(axis=(0, 1)), error.var(axis=(0, 1))
    names = [stack.name for stack in reservoir.convolution.acquisition.stacks]
    ratios = tuple(
        (name, f"{np.sqrt(power):.3g}", f"{np.sqrt(rest):.3g}", f"{power / rest:.3g}" if rest else "inf")
        for name, power, rest in zip([*names, "all"], [*signal, signal.mean()], [*noise, noise.mean()], strict=True)
    )
    tables.append(Table("Signal to noise", ("stack", "signal rms", "noise and residual rms", "variance ratio"), ratios))
    return PriorSummary(tuple(tables), tuple(warnings))


def _mean_run(mask: np.ndarray) -> float:
    """The mean length of the runs of True along (traces, samples); a run that the window cuts counts by half."""
    ends = np.sum(mask[:, 1:] != mask[:, :-1])
    return min(2 * mask.sum() / max(ends, 1), mask.shape[1])


def _collapse(label: str, masks: list[np.ndarray]) -> Iterator[str]:
    remedy = "shorten `correlation.range`, weaken `coupling` or the cross-correlations, or move the selection's limits"
    largest = max(mask.mean() for mask in masks)
    if len(masks) > 1 and largest > _COLLAPSED:
        yield f"the prior of {label} has collapsed into one mode ({largest:.1%} of it): {remedy}"
    elif len(masks) > 1 and np.mean([mask.all(axis=1) for mask in masks]) * len(masks) > 0.9:
        yield f"the prior of {label} has collapsed: nearly every trace stays in one mode from top to base; {remedy}"
