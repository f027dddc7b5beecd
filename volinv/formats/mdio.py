"""The delay that MDIO leaves out of its time axis, from the trace headers that it keeps."""

import json

import numpy as np
import zarr
from zarr.buffer.cpu import Buffer
from zarr.storage import MemoryStore

from volinv.errors import InputError
from volinv.formats.files import reading

_MAX_BYTES = 2**28  # of a chunk of headers


def lost_delay(url: str) -> float | None:
    """The time in ms of a trace's first sample, or None if the headers are absent or do not tell."""
    try:
        headers = _some_headers(url)
        headers = headers[headers.view(np.uint8).reshape(len(headers), -1).any(axis=1)]  # the others are fill
        scalar = headers["times_scalar"].astype(float) if "times_scalar" in (headers.dtype.names or ()) else 1.0
        scalar = np.where(np.isin(np.abs(scalar), (10, 100, 1000, 10000)), scalar, 1)
        delays = np.unique(headers["delay_recording_time"] * np.abs(scalar) ** np.sign(scalar))
    except (InputError, LookupError, TypeError, ValueError, RuntimeError):
        return None
    if len(delays) > 1:
        raise InputError(f"{url}: its traces differ in delay, which MDIO has not honoured. Name the SEG-Y file.")
    return float(delays[0]) if len(delays) else None


def _some_headers(url: str) -> np.ndarray:
    """The middle chunk of `headers`. Not every Zarr knows its record type, so it is decoded as plain bytes."""
    with reading(url) as (fs, path):
        metadata = json.loads(fs.cat_file(f"{path}/headers/zarr.json"))
        chunk = metadata["chunk_grid"]["configuration"]["chunk_shape"]
        middle = [str(length // 2 // size) for length, size in zip(metadata["shape"], chunk, strict=True)]
        content = fs.cat_file("/".join([path, "headers", "c", *middle]))
    fields = metadata["data_type"]["configuration"]["fields"]
    record = np.dtype([(f["name"], f["data_type"]) if isinstance(f, dict) else tuple(f) for f in fields])
    shape = [record.itemsize * int(np.prod(chunk))]
    if shape[0] > _MAX_BYTES:
        raise ValueError(shape)
    grid = {"name": "regular", "configuration": {"chunk_shape": shape}}
    plain = metadata | {"shape": shape, "chunk_grid": grid, "data_type": "uint8", "fill_value": 0}
    objects = {"zarr.json": json.dumps(plain | {"dimension_names": None}).encode(), "c/0": content}
    store = MemoryStore({key: Buffer.from_bytes(value) for key, value in objects.items()})
    return np.asarray(zarr.open_array(store, mode="r", zarr_format=3)[:]).view(record)
