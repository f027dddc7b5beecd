"""What a summary rests on and what it lacks, in sentences."""

from collections.abc import Iterator

import xarray as xr

from volinv.analysis.summary.quantities import COLUMN, PORES
from volinv.analysis.summary.traces import Plan
from volinv.job import Job

_NO_PORES = {
    "facies": "give every class a `porosity` and a `water_saturation`",
    "elastic": "they need `rock_physics` in the job, and solver `bayesian`",
    "layers": "no layer may hold any",
}


def trace_notes(counted: dict[str, int], clipped: int, finished: bool) -> Iterator[str]:
    """Of the traces that are not in the totals, or not soundly. At `clipped` traces the interval leaves the window."""
    traces = sum(counted.values())
    if not finished:
        yield "The result is UNFINISHED, so these are not the survey's totals: run its job again to finish it."
    left = {name.removeprefix("left out: "): count for name, count in counted.items() if count and "left" in name}
    if left:
        causes = ", ".join(f"{count:,} {name}" for name, count in left.items())
        yield f"{sum(left.values()):,} of {traces:,} traces are left out, and add nothing to the totals: {causes}."
    if count := counted["counted, but chains disagree"]:
        yield (
            f"The chains disagree at {count:,} of {traces:,} traces. They are counted, but their maps are less "
            "accurate: raise `method.sampler.effort`."
        )
    if clipped:
        yield f"At {clipped:,} of {traces:,} traces the interval leaves the window: only the part inside it counts."


def method_notes(result: xr.Dataset, job: Job, plan: Plan | None) -> Iterator[str]:
    """What the method cannot give, and where a spread is not the joint posterior's."""
    method, solver = job.method.name, getattr(job.method, "solver", None)
    if plan is None:
        yield (
            "Method `interface` sees the rock at one reflection, and so gives no thickness or volume: only its maps, "
            "and the area of each entry of `output.probabilities`."
        )
        return
    names = {quantity.name for quantity in plan.quantities}
    for name in sorted({"gross", "pore"} & set(job.output.probabilities)):
        yield f"`output.probabilities.{name}` is not summed, since another map has its name: rename it."
    if COLUMN not in names:
        lacking = "hydrocarbon column" if PORES in names else "pore thickness or hydrocarbon column"
        remedy = _NO_PORES.get(method, "the job needs the properties `porosity` and `water_saturation`")
        yield f"There is no {lacking}: {remedy}."
    if solver != "tikhonov" and not any(quantity.chance for quantity in plan.quantities) and method != "layers":
        yield "For a net thickness, and the chance that a trace holds any, define the pay in `output.probabilities`."
    if COLUMN in names and method not in ("facies", "layers"):
        if cut := [f"`{one.total}`" for one in plan.quantities if one.name.endswith(f"_{COLUMN}")]:
            remedy = f'For the hydrocarbon in pay, read the rows marked "only in": {" or ".join(cut)}.'
        else:
            remedy = "Keep `--top` and `--base` close to the reservoir."
            if method != "elastic":
                remedy += " For the hydrocarbon in pay alone, run the job with the pay in `output.probabilities`."
        yield (
            "The hydrocarbon in all rock has no cut-off: it includes the low saturations of wet rock, which owe more "
            f"to the prior than to the data. {remedy}"
        )
    if solver == "tikhonov":
        yield "Solver `tikhonov` has no uncertainty, so the maps are averages of its one estimate."
    if solver == "approximate" or (method == "mixture" and getattr(job.method, "transitions", None)):
        yield f"`{solver or method}` is overconfident and can be biased, so these volumes are a first look."
    if method == "elastic" and PORES in names:
        yield "Porosity and saturation have a uniform prior here: where the data say little, volumes are the grid's."
    if method == "layers" and (plan.cut or plan.velocity.of):
        yield "The layers' sums are shared among the samples as the result's cubes say, to about a sample."

    sources = {plan.spread_from(quantity) for quantity in plan.quantities}
    if "draws" in sources:
        yield f"Each trace's spread is that of its {result.sizes['realisation']} realisations."
    if "share" in sources:
        remedy = " With `output.realisations` of 10 or more they come from the joint posterior."
        yield (
            f"Within part of the window, {'the classes' if 'draws' in sources else 'the traces'}' spreads and chances "
            f"of any are approximations, scaled from the whole window's.{remedy * ('draws' not in sources)}"
        )
    if "bound" in sources:
        yield (
            "The result does not say how the errors of a trace's samples go together. So each trace's spread is an "
            "upper bound, for fully dependent samples, and its chance of any a lower bound: the likeliest sample's."
        )
