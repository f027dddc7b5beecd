"""Seismic in Zarr that another program wrote: MDIO 1.x, or xarray's `to_zarr`."""

import base64
import logging
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import zarr

from volinv.errors import InputError
from volinv.formats.files import reading, retrying
from volinv.formats.geometry import Geometry, Region, describe_grid
from volinv.formats.mdio import lost_delay
from volinv.formats.result_store import Store

_DIMS = {
    "inline": ("inline", "iline", "il"),
    "crossline": ("crossline", "xline", "xl"),
    "trace": ("trace", "cdp", "cmp"),
    "time": ("time", "twt", "samples", "sample", "t"),
}
_GRIDS = ({"inline", "crossline", "time"}, {"trace", "time"})
_USUAL = ("amplitude", "data", "seismic")
_METADATA = ("zarr.json", ".zgroup", ".zarray")
_MS = {"ms": 1.0, "msec": 1.0, "milliseconds": 1.0, "s": 1e3, "sec": 1e3, "seconds": 1e3, "us": 1e-3}
_FEET = ("ft", "feet", "foot")
_MAX_LABELS, _MAX_CHUNK = 1_000_000, 2**29  # along one axis; samples

_log = logging.getLogger("volinv")


@dataclass(frozen=True, eq=False)
class ZarrSeismic:
    """See `volinv.formats.seismic.Seismic`.

    group: the URL of the group that holds the array `name`.
    order: by dimension, where each of the geometry's rising labels lies in the store.
    beside: those of `trace_mask`, `cdp_x` and `cdp_y` that the group has.
    chunk: the traces in a stored chunk, along each lateral dimension.
    """

    url: str
    geometry: Geometry
    group: str
    name: str
    order: Mapping[str, np.ndarray]
    beside: frozenset[str]
    chunk: tuple[int, ...]

    def read(self, region: Region, samples: slice = slice(None)) -> np.ndarray:
        amplitudes = self._read(self.name, (*region, samples)).astype(np.float32, copy=False)
        if amplitudes.shape[-1] == len(self.geometry.time):  # silence in some samples is a mute
            amplitudes[~amplitudes.any(axis=-1)] = np.nan
        if "trace_mask" in self.beside:
            amplitudes[self._read("trace_mask", region) == 0] = np.nan
        return amplitudes

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        if not {"cdp_x", "cdp_y"} <= self.beside:
            return None
        return self._read("cdp_x", region).astype(float), self._read("cdp_y", region).astype(float)

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("Format", f"{'MDIO' if 'trace_mask' in self.beside else 'Zarr'}, array `{self.name}`"),
            *describe_grid(self.geometry),
            ("Coordinates", "cdp_x and cdp_y" if {"cdp_x", "cdp_y"} <= self.beside else "none"),
        ]

    def _read(self, name: str, selection: tuple[slice, ...]) -> np.ndarray:
        """In the geometry's order, unpacked by the CF conventions, and with feet turned into m."""
        array = _array(self.group, name)
        wanted = {dim: self.order[dim][part] for dim, part in zip(self.order, selection, strict=False)}
        dims = _dims(array)
        if not all(map(len, wanted.values())):
            return np.empty([len(positions) for positions in wanted.values()])
        values = _values(self.group, array, tuple(slice(wanted[dim].min(), wanted[dim].max() + 1) for dim in dims))
        values = values.transpose([dims.index(dim) for dim in wanted])
        for axis, positions in enumerate(wanted.values()):
            if (np.diff(positions) != 1).any():
                values = values.take(positions - positions.min(), axis)
        attrs: dict[str, Any] = dict(array.attrs)
        # Format 2 keeps xarray's `_FillValue` as the array's own; a zero there is only Zarr's default.
        null = attrs.get("_FillValue", array.fill_value or None if array.metadata.zarr_format == 2 else None)
        if isinstance(null, str):
            null = np.frombuffer(base64.b64decode(null), "<f8")[0]
        if null is not None and np.isfinite(null) and values.dtype != bool:
            values = np.where(values == null, np.nan, values)
        if "scale_factor" in attrs or "add_offset" in attrs:
            values = values * float(attrs.get("scale_factor", 1)) + float(attrs.get("add_offset", 0))
        return 0.3048 * values if name != self.name and _units(array) in _FEET else values


def metadata_files(url: str) -> list[dict]:
    """What the file system says of the Zarr metadata directly under `url`; nothing if that is no group or array."""
    with reading(url) as (fs, path):
        return [fs.info(key) for name in _METADATA if fs.exists(key := f"{path.rstrip('/')}/{name}")]


def open_zarr_seismic(url: str) -> ZarrSeismic:
    """Open a group that holds one cube or line, or one array of a group."""
    url = url.rstrip("/")
    if not retrying(partial(metadata_files, url)):
        raise InputError(f"{url}: this is a folder. Name a SEG-Y or SU file, or a Zarr or MDIO store.")
    node = _node(url, "")
    group, _, name = url.rpartition("/") if isinstance(node, zarr.Array) else (url, "", _choose(url, node))
    array = _array(group, name)
    dims = _dims(array)
    if "depth" in dims:
        raise InputError(f"{url}: its samples are in depth. volinv inverts seismic in two-way time.")
    if set(dims) not in _GRIDS or len(dims) != len(set(dims)):
        raise InputError(
            f"{url}: `{name}` has the dimensions ({', '.join(dims) or 'unnamed'}). Save one stack, with the "
            "dimensions (inline, crossline, time) or (trace, time)."
        )
    if max(array.shape) > _MAX_LABELS or not min(array.shape) or np.prod(array.chunks, dtype=float) > _MAX_CHUNK:
        raise InputError(
            f"{url}: `{name}` has the shape {array.shape} in chunks of {array.chunks}. An axis may have 1 to "
            f"{_MAX_LABELS:,} values, and a chunk {_MAX_CHUNK:,}."
        )
    stored = dict(zip(dims, zip(_names(array), array.shape, strict=True), strict=True))
    labels = {dim: _labels(group, dim, *stored[dim]) for dim in _DIMS if dim in dims}
    order = {dim: np.argsort(values) for dim, values in labels.items()}
    axes = {dim: labels[dim][order[dim]] for dim in labels}
    time = axes.pop("time")
    found = {name: _find(group, name) for name in ("trace_mask", "cdp_x", "cdp_y")}
    beside = frozenset(name for name, one in found.items() if one is not None and set(_dims(one)) == set(axes))
    if "trace_mask" in beside and time[0] == 0:
        if (delay := lost_delay(group)) is None:
            _log.warning(f"{url}: its times start at 0, and MDIO may have dropped a delay: compare with the SEG-Y.")
        time = time + (delay or 0)
    chunk = tuple(array.chunks[dims.index(dim)] for dim in axes)
    return ZarrSeismic(url, Geometry(axes, time), group, name, order, beside, chunk)


def _choose(url: str, group: zarr.Group) -> str:
    # The usual names come first, since listing opens every array, and MDIO's `headers` may not open.
    if name := next((name for name in _USUAL if _find(url, name) is not None), None):
        return name
    if "trace_count" in group.attrs:
        raise InputError(f"{url}: this is MDIO 0.x. Import it again with MDIO 1, or name the SEG-Y file.")
    names = sorted(name for name, array in group.arrays() if {"time", "depth"} & set(_dims(array)) and array.ndim > 1)
    if len(names) != 1:
        raise InputError(
            f"{url}: it holds several cubes ({', '.join(names)}). Name one, as in {url}/{names[0]}."
            if names
            else f"{url}: none of its arrays has the dimensions (inline, crossline, time) or (trace, time)."
        )
    return names[0]


def _labels(group: str, dim: str, name: str, length: int) -> np.ndarray:
    array = _find(group, name)
    if array is None and dim == "trace":
        return np.arange(1, length + 1)
    if array is None or array.shape != (length,) or array.dtype.kind not in "iuf":
        raise InputError(f"{group}: the dimension `{name}` has no numbers. Save the array with its coordinates.")
    values = _values(group, array, (slice(None),)).astype(float)
    if not np.isfinite(values).all() or len(np.unique(values)) < length:
        raise InputError(f"{group}: `{name}` has repeated or missing values. Save one stack, with its coordinates.")
    if dim != "time":
        if (values % 1).any() or np.abs(values).max() >= 2**31:
            raise InputError(f"{group}: `{name}` does not hold line numbers. Give it whole numbers.")
        return values.astype(np.int64)
    if (units := _units(array) or "ms") not in _MS:
        raise InputError(f"{group}: `{name}` is in {units}. volinv inverts seismic in two-way time, in ms or s.")
    steps = np.diff(np.sort(values := values * _MS[units]))
    if length < 2 or np.ptp(steps) > 0.01 * steps.mean():
        raise InputError(f"{group}: `{name}` must hold two or more evenly spaced times. Resample it.")
    if not 0.05 <= steps.mean() <= 100:
        raise InputError(f"{group}: `{name}` steps by {steps.mean():g} ms. Give it the right `units`: ms or s.")
    # Times kept as float32, or in seconds, are a little uneven.
    return round(values.min(), 3) + round(steps.mean(), 4) * np.argsort(np.argsort(values))


def _node(url: str, name: str) -> zarr.Array | zarr.Group:
    store = Store(url).objects.with_read_only(True)
    try:
        with warnings.catch_warnings(action="ignore"):  # about the other program's choice of types
            return retrying(partial(zarr.open, store, path=name, mode="r", use_consolidated=False))
    except (ValueError, TypeError, KeyError) as error:
        if isinstance(error, FileNotFoundError):
            raise
        raise InputError(f"{url}/{name}: its Zarr metadata cannot be read ({error}). Write it again.") from None


def _find(url: str, name: str) -> zarr.Array | None:
    try:
        node = _node(url, name)
    except FileNotFoundError:
        return None
    return node if isinstance(node, zarr.Array) else None


def _array(url: str, name: str) -> zarr.Array:
    if (array := _find(url, name)) is None:
        raise InputError(f"{url}: its array `{name}` is lost. Write it again.")
    return array


def _values(url: str, array: zarr.Array, selection: tuple[slice, ...]) -> np.ndarray:
    try:
        return np.asarray(retrying(lambda: array[selection]))
    except (ValueError, RuntimeError):
        raise InputError(f"{url}: a chunk of `{array.basename}` is damaged. Write it again.") from None


def _names(array: zarr.Array) -> list[str]:
    names: Any = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS", ())
    return list(map(str, names))


def _dims(array: zarr.Array) -> list[str]:
    return [next((dim for dim in _DIMS if name.lower() in _DIMS[dim]), name.lower()) for name in _names(array)]


def _units(array: zarr.Array) -> str:
    mdio: Any = array.attrs.get("unitsV1") or {}
    return str(array.attrs.get("units") or next(iter(mdio.values()), "")).lower()
