"""Maps, thinned to what a page can show."""

import math
from collections.abc import Iterable, Mapping

import xarray as xr
from matplotlib.figure import Figure

from volinv.errors import InputError
from volinv.report.plots import Marks, Panel, draw_panels
from volinv.report.sources import LATERAL
from volinv.report.variables import codes, colours, slices, variable

#: The most traces drawn along a side of a map or a section.
MOST_TRACES = 500
_MOST_PANELS = 60


def plot_map(result: xr.Dataset, name: str) -> Figure:
    """Draw the map `name` of a result or of its summary, with a panel for each survey, class or layer."""
    values = variable(result, name)
    if "time" in values.dims or not set(LATERAL) & set(values.dims):
        raise InputError(f"{name} is not a map: take one time of a cube with `.sel(time=MS)`, or use `plot_section`")
    if (count := math.prod(size for dim, size in values.sizes.items() if dim not in LATERAL)) > _MOST_PANELS:
        raise InputError(f"{name} holds {count:,} maps: choose at most {_MOST_PANELS} with `.sel`")
    return draw_maps(map_panels([thinned(values).compute()]))


def strides(sizes: Mapping) -> dict[str, slice]:
    """Every nth line along each lateral dimension, so that at most `MOST_TRACES` are left."""
    return {dim: slice(None, None, math.ceil(sizes[dim] / MOST_TRACES)) for dim in LATERAL if dim in sizes}


def thinned(values: xr.DataArray) -> xr.DataArray:
    return values.reset_coords(drop=True).isel(strides(values.sizes))


def map_panels(maps: Iterable[xr.DataArray]) -> list[Panel]:
    """The surveys or classes of a map share a scale. Layers do not, as one may be many times as thick as the next."""
    panels = []
    for values in map(codes, maps):
        shared = colours(values)
        panels += [
            Panel(title, one, colours(one) if "layer" in values.dims else shared) for title, one in slices(values)
        ]
    return panels


def draw_maps(panels: list[Panel], wells: Marks | None = None) -> Figure:
    return draw_panels(panels, columns=2 if len(panels) in (2, 4) else 3, wells=wells)
