"""What each method's result lets one sum down a trace."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter

import numpy as np
import xarray as xr

from volinv.job import Job
from volinv.methods.facies.settings import Facies
from volinv.methods.layers.settings import Layers
from volinv.methods.settings import Threshold
from volinv.methods.sums import NO_CUT_OFF, class_contents, hydrocarbon_saturation

#: A result's variables at some traces and samples, each (*leading, traces, samples) or (*leading, traces, 1); `time`.
Block = Mapping[str, np.ndarray]
Reader = Callable[[Block], np.ndarray]

GROSS, PORES, COLUMN = "gross_thickness", "pore_thickness", "hydrocarbon_column"
_FEWEST_REALISATIONS = 10  # with fewer, their spread is a worse guess than the approximation


@dataclass(frozen=True)
class Quantity:
    """A share of the rock, which sums down a trace to the map `name`, and over the traces to the `total`.

    mean, std: of the share at each sample. Without a `std` it is taken for all or nothing, which is the widest.
    draws: its realisations, (*dims, realisations, traces, samples).
    chance: the map of the probability that a trace holds any; `present` is that at each sample, if it is not `mean`.
    event: the threshold that defines it. classes: its value in each class of method `facies`.
    """

    name: str
    total: str
    words: str
    mean: Reader
    dims: tuple[str, ...] = ()
    std: Reader | None = None
    draws: Reader | None = None
    chance: str | None = None
    present: Reader | None = None
    event: Threshold | None = None
    classes: np.ndarray | None = None

    @property
    def column(self) -> str | None:
        """The name of the column of hydrocarbon that this is, or is the change in."""
        return name if (name := self.name.removesuffix("_change")).endswith(COLUMN) else None


def find_quantities(result: xr.Dataset, job: Job, witness: str) -> list[Quantity]:
    """All that `result` can give. `witness` is a cube that is finite just inside the window."""
    gross = Quantity(GROSS, "gross_rock_volume", "all rock", lambda block: np.ones_like(inside(block, witness), "f4"))
    if isinstance(job.method, Layers):
        found = list(_of_layers(result))
    elif isinstance(job.method, Facies):
        found = [gross, *_of_classes(result), *_of_contents(job.method)]
    else:
        events = list(_of_events(result, job))
        found = [gross, *events, *_of_classes(result), *_of_pores(result, job, events)]
    if result.sizes.get("realisation", 0) < _FEWEST_REALISATIONS:
        return [replace(one, draws=None) for one in found]
    return found


def inside(block: Block, witness: str) -> np.ndarray:
    """(traces, samples) True in the window."""
    cube = block[witness]
    return np.isfinite(cube[(0,) * (cube.ndim - 2)])


def leading_dims(array: xr.DataArray) -> tuple[str, ...]:
    """Those before the lateral ones."""
    return tuple(str(dim) for dim in array.dims if dim not in ("inline", "crossline", "trace", "time"))


def _stored(result: xr.Dataset, name: str) -> Reader | None:
    return itemgetter(name) if name in result else None


def _of_events(result: xr.Dataset, job: Job) -> Iterator[Quantity]:
    from volinv.methods.summary import describe  # loads numba

    for name, event in job.output.probabilities.items():
        if (cube := f"{name}_probability") in result and f"{name}_thickness" not in (GROSS, PORES):
            yield Quantity(
                f"{name}_thickness",
                f"{name}_rock_volume",
                f"{name} ({describe(event)})",
                itemgetter(cube),
                leading_dims(result[cube]),
                draws=partial(_happens, event) if f"{event.property}_realisations" in result else None,
                chance=f"{name}_any_probability",
                event=event,
            )


def _happens(event: Threshold, block: Block) -> np.ndarray:
    values = block[f"{event.property}_realisations"]
    low, high = -np.inf if event.above is None else event.above, np.inf if event.below is None else event.below
    return (values > low) & (values < high)


def _of_classes(result: xr.Dataset) -> Iterator[Quantity]:
    if "facies_probability" in result:
        codes = np.arange(result.sizes["facies"])[:, None, None, None]
        yield Quantity(
            "facies_thickness",
            "facies_rock_volume",
            "class",
            itemgetter("facies_probability"),
            ("facies",),
            draws=(lambda block: block["facies_realisations"] == codes) if "facies_realisations" in result else None,
            chance="facies_any_probability",
        )


def _pores(mean: Reader, **more: object) -> Quantity:
    return Quantity(PORES, "pore_volume", "pores", mean, **more)  # type: ignore[arg-type]


def _column(mean: Reader, **more: object) -> Quantity:
    return Quantity(COLUMN, "hydrocarbon_volume", "hydrocarbon or CO2", mean, **more)  # type: ignore[arg-type]


def _of_contents(method: Facies) -> Iterator[Quantity]:
    """A class fixes both porosity and saturation, so their product needs only the classes' probabilities."""
    for name, values in class_contents(method.classes.values()).items():
        mean = partial(expected, values)
        more = {"std": partial(_class_std, values), "draws": partial(_class_draws, values), "classes": values}
        if name == PORES:
            yield _pores(mean, **more)
        else:
            yield _column(mean, chance="hydrocarbon_any_probability", present=partial(expected, values > 0), **more)


def expected(values: np.ndarray, block: Block) -> np.ndarray:
    """The mean of what has these `values` (classes,) in the classes."""
    return np.tensordot(values.astype(np.float32), block["facies_probability"], 1)


def _class_std(values: np.ndarray, block: Block) -> np.ndarray:
    return np.sqrt(np.maximum(expected(values**2, block) - expected(values, block) ** 2, 0))


def _class_draws(values: np.ndarray, block: Block) -> np.ndarray:
    return values.take(np.nan_to_num(block["facies_realisations"]).astype(np.uint8), mode="clip")


def _of_pores(result: xr.Dataset, job: Job, events: list[Quantity]) -> Iterator[Quantity]:
    if "porosity_mean" not in result:
        return
    std, draws = _stored(result, "porosity_std"), _stored(result, "porosity_realisations")
    yield _pores(itemgetter("porosity_mean"), dims=leading_dims(result["porosity_mean"]), std=std, draws=draws)
    if "bulk_hydrocarbon_mean" not in result:
        return
    names = [
        str(name).removesuffix("_realisations") for name in result if str(name).endswith("saturation_realisations")
    ]

    def product(block: Block) -> np.ndarray:
        saturation = hydrocarbon_saturation({name: block[f"{name}_realisations"] for name in names})
        return block["porosity_realisations"] * saturation

    for event in events:
        if f"{(name := event.name.removesuffix('_thickness'))}_bulk_hydrocarbon_mean" in result:
            within = draws and event.draws and partial(_where, event.draws, product)
            yield from _of_hydrocarbon(result, job, f"{name}_", f"only in {name}", within)
    yield from _of_hydrocarbon(result, job, "", f"in all rock ({NO_CUT_OFF})", draws and product)


def _where(holds: Reader, amount: Reader, block: Block) -> np.ndarray:
    return holds(block) * amount(block)


def _of_hydrocarbon(result: xr.Dataset, job: Job, prefix: str, where: str, draws: Reader | None) -> Iterator[Quantity]:
    """The column of the result's `<prefix>bulk_hydrocarbon`, and its change."""
    name, total, words = f"{prefix}{COLUMN}", f"{prefix}hydrocarbon_volume", f"hydrocarbon or CO2 {where}"
    cube = f"{prefix}bulk_hydrocarbon"
    mean, dims = itemgetter(f"{cube}_mean"), leading_dims(result[f"{cube}_mean"])
    yield Quantity(name, total, words, mean, dims, _stored(result, f"{cube}_std"), draws)
    if f"{name}_change_std" in result and result["survey"][0] == job.seismic.stacks[0].survey:
        # Its mean is the columns' difference. This `mean` only says where in the trace its uncertainty lies.
        yield Quantity(
            f"{name}_change",
            f"{total}_change",
            f"change in {words}",
            lambda block: (both := mean(block)) + both[0],
            dims,
            draws=draws and (lambda block: (both := draws(block)) - both[0]),
        )


def _of_layers(result: xr.Dataset) -> Iterator[Quantity]:
    fluids = [f"{kind}_probability" for kind in result["fluid"].values if kind != "brine"]
    sand, pores = itemgetter("sand_fraction_mean"), itemgetter("porosity_mean")
    yield Quantity("sand_thickness", "sand_rock_volume", "net sand", sand, draws=partial(_layer_draws, ["net_sand"]))
    # The cube of porosity goes on past the first and the last layer.
    yield _pores(
        lambda block: pores(block) * (sand(block) > 0), draws=partial(_layer_draws, ["net_sand", "layer_porosity"])
    )
    if fluids:
        yield _column(
            itemgetter("bulk_hydrocarbon_mean"),
            draws=partial(_layer_draws, ["net_hydrocarbon"]),
            chance="hydrocarbon_any_probability",
            present=lambda block: np.sum([block[name] for name in fluids], axis=0),
        )


def _layer_draws(factors: list[str], block: Block) -> np.ndarray:
    """Metres in each ms, of the product of `factors`, spread evenly through each layer."""
    amounts = np.nan_to_num(np.prod([block[f"{name}_realisations"] for name in factors], axis=0))
    durations = 2000 * block["thickness_realisations"] / block["effective_vp_realisations"]
    time, dt, spread = block["time"], block["dt"], np.zeros(())
    for amount, top, duration in zip(amounts, block["top_time_realisations"], durations, strict=True):
        overlap = np.minimum(top + duration, time + dt / 2) - np.maximum(top, time - dt / 2)
        spread = spread + overlap.clip(0) * amount / np.maximum(duration * dt, 1e-9)
    return spread
