"""Which of a result's variables to show, under what names and in what colours."""

import itertools
import re
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from volinv.errors import InputError
from volinv.methods.sums import NO_CUT_OFF
from volinv.report.plots import Colours
from volinv.report.sources import LATERAL, Cell, Sources

_ESTIMATES = ("mean", "p50", "mode")
_FIRST = ("saturation", "porosity", "ip", "vp_vs", "density")
#: Maps that tell where the pay is, the most telling first.
_PAY = (
    r"(hydrocarbon_column|net_hydrocarbon)_mean",
    r"(?!gross_|pore_|sand_).+_thickness_mean",
    r"(?!facies_)\w+_probability",
)
_CHARGED = re.compile("oil|gas|co2|condensate|hydrocarbon", re.IGNORECASE)


def estimate(names: Mapping, name: str) -> str | None:
    """The variable among `names` that best stands for a property: its mean, median or mode."""
    return next((key for part in _ESTIMATES if (key := f"{name}_{part}") in names), None)


def interval(names: Mapping, name: str) -> list[str]:
    """A property's p10 and p90, if both are among `names`."""
    ends = [f"{name}_p10", f"{name}_p90"]
    return ends if all(end in names for end in ends) else []


def properties(result: xr.Dataset, cubes: bool) -> list[str]:
    """The properties that have an estimate as a cube, or else as a map; saturations and porosity come first."""
    found = (str(name).rpartition("_") for name, values in result.items() if ("time" in values.dims) == cubes)
    names = {
        name for name, _, part in found if part in _ESTIMATES and name != "facies" and not name.endswith("_change")
    }
    return sorted(names, key=lambda name: ([*map(name.endswith, _FIRST), True].index(True), name))


def probabilities(result: xr.Dataset, cubes: bool) -> list[str]:
    return sorted(str(k) for k, v in result.items() if str(k).endswith("_probability") and ("time" in v.dims) == cubes)


def variable(dataset: xr.Dataset, name: str) -> xr.DataArray:
    if name not in dataset.data_vars:
        raise InputError(f"there is no variable {name!r}: choose among {', '.join(map(str, dataset.data_vars))}")
    return dataset[name]


def words(name: str) -> str:
    text = name.replace("vp_vs", "vp/vs").replace("_", " ")
    return re.sub(r"^(average )?i([ps])\b", lambda found: f"{found[1] or ''}{found[2].upper()} impedance", text)


def label(name: str, units: str) -> str:
    """With its units, for an axis."""
    if units == "1":
        fraction = (
            re.search("porosity|saturation|net_to_gross|volume|fraction|bulk", name) and "probability" not in name
        )
        units = "fraction" if fraction else "0 to 1" if "probability" in name else "no unit"
    return f"{words(name)} ({units})"


def slices(values: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """A map or a section for each survey, class, layer and the like, with a title that tells which."""
    extra = [dim for dim in values.dims if dim not in (*LATERAL, "time")]
    title = words(str(values.name))
    if pay := re.fullmatch(r"(.+)_(hydrocarbon_column.*)", str(values.name)):
        title = f"{words(pay[2])}, only in {words(pay[1])}"
    elif NO_CUT_OFF in values.attrs.get("long_name", ""):
        title += f", {NO_CUT_OFF}"
    for index in itertools.product(*(range(values.sizes[dim]) for dim in extra)):
        one = values.isel(dict(zip(extra, index, strict=True)))
        which = ", ".join(str(one[dim].values) for dim in extra)
        yield title + f": {which}" * bool(which), one


def colours(values: xr.DataArray) -> Colours:
    """One scale for all of `values`. Shares run from 0 to 1, changes about 0, and the rest over nearly all values."""
    name, known = str(values.name), values.values[np.isfinite(values.values)]
    if "flag_meanings" in values.attrs:
        names = tuple(meaning.replace("_", " ") for meaning in values.attrs["flag_meanings"].split())
        return Colours("", "tab10" if len(names) <= 10 else "tab20", -0.5, len(names) - 0.5, names)
    text = label(name, values.attrs.get("units", "1")).rpartition(" (")[2][:-1]
    stem = name.rpartition("_")[0]
    if name.endswith("probability"):
        return Colours("probability", "magma", 0, 1)
    if stem.endswith("saturation") and not name.endswith("_std"):
        return Colours(text, "viridis_r" if "water" in name else "viridis", 0, 1)
    # A small accumulation must not be clipped from a map, nor a section's scale be set by one spike.
    tail = 0.1 if "time" in values.dims else 0
    low, high = map(float, np.percentile(known, [tail, 100 - tail])) if known.size else (0.0, 1.0)
    if "change" in name and not name.endswith("_std"):
        reach = max(-low, high) or 1.0
        return Colours(text, "PuOr", -reach, reach)
    if name.endswith("_std"):
        return Colours(text, "cividis", 0, high or 1.0)
    slack = 0.0 if high > low else abs(high) / 100 or 1.0
    return Colours(text, "viridis", low - slack * (low != 0), high + slack)


def codes(values: xr.DataArray) -> xr.DataArray:
    """A variable of flags as their places in its `flag_meanings`, and NaN where it has none; any other as it is."""
    if "flag_values" not in values.attrs:
        return values
    table = np.full(256, np.nan, np.float32)
    table[np.asarray(values.attrs["flag_values"])] = np.arange(len(values.attrs["flag_values"]))
    return values.copy(data=table[values.values])


def amplitudes(*seismic: np.ndarray) -> Colours:
    known = np.abs(np.concatenate([values[np.isfinite(values)] for values in seismic]))
    reach = float(np.percentile(known, 99.5)) if known.size else 0.0
    return Colours("amplitude (data units)", "RdBu_r", -(reach or 1.0), reach or 1.0)


def pay(sources: Sources, maps: xr.Dataset | None = None) -> np.ndarray:
    """(*lateral) how much each trace holds, by the result's `maps` or others: 0 if none tells, -inf if not inverted."""
    found = np.zeros(sources.geometry.shape, np.float32)
    maps = sources.result if maps is None else maps
    names = [
        str(name) for name, values in maps.items() if "time" not in values.dims and set(LATERAL) & set(values.dims)
    ]
    if name := next((name for pattern in _PAY for name in names if re.fullmatch(pattern, name)), None):
        values = maps[name].max("survey") if "survey" in maps[name].dims else maps[name]
        if "facies" in values.dims:
            values = values.isel(facies=[bool(_CHARGED.search(str(one))) for one in values.facies.values])
        found = values.sum([dim for dim in values.dims if dim not in LATERAL]).transpose(*sources.geometry.dims).values
    elif "water_saturation_mean" in names:
        found = 1 - maps["water_saturation_mean"].transpose(*sources.geometry.dims).values
    return np.where(sources.inverted, np.nan_to_num(found), -np.inf)


def best_cell(pay: np.ndarray) -> Cell:
    """The trace with the most pay; of equals, one in the middle."""
    best, cell = pay == pay.max(), []
    for _ in range(pay.ndim):
        rows = np.flatnonzero(best.reshape(len(best), -1).any(axis=1))
        cell.append(int(rows[len(rows) // 2]))
        best = best[cell[-1]]
    return tuple(cell)


def chosen_cell(sources: Sources, **numbers: int | None) -> Cell:
    """The trace with the most pay among those that have these line numbers."""
    region = dict.fromkeys(sources.geometry.dims, slice(0, None))
    for dim, number in numbers.items():
        if number is not None:
            region[dim] = slice(at := sources.position(dim, number), at + 1)
    if (held := pay(sources)[tuple(region.values())]).max() == -np.inf:
        raise InputError("no trace was inverted there: see the result's `status`, and choose another place")
    return tuple(i + part.start for i, part in zip(best_cell(held), region.values(), strict=True))
