"""The fields of SEG-Y's headers that volinv uses. Bytes count from 1, as in the standard."""

import numpy as np

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240

DEAD = 2  # trace identification codes
DEPTH_DOMAIN = 25
SU_DEPTH_DOMAIN = 130

Fields = dict[str, tuple[int, str]]

FILE_FIELDS: Fields = {
    "interval": (3217, "i2"),
    "samples": (3221, "u2"),
    "format": (3225, "i2"),
    "sorting": (3229, "i2"),
    "length_unit": (3255, "i2"),
    "extended_samples": (3269, "i4"),
    "extended_interval": (3273, "f8"),
    "major_revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "fixed_length": (3503, "i2"),
    "extended_texts": (3505, "i2"),
    "extra_trace_headers": (3507, "i4"),
    "traces": (3513, "u8"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}

TRACE_FIELDS: Fields = {
    "sequence": (5, "i4"),
    "cdp": (21, "i4"),
    "identification": (29, "i2"),
    "offset": (37, "i4"),
    "coordinate_scalar": (71, "i2"),
    "source_x": (73, "i4"),
    "source_y": (77, "i4"),
    "coordinate_unit": (89, "i2"),
    "delay": (109, "i2"),
    "samples": (115, "u2"),
    "interval": (117, "i2"),
    "cdp_x": (181, "i4"),
    "cdp_y": (185, "i4"),
    "inline": (189, "i4"),
    "crossline": (193, "i4"),
    "time_scalar": (215, "i2"),
}


def record(fields: Fields, size: int, order: str) -> np.dtype:
    """A structured dtype of `size` bytes in byte order `order` (">" or "<")."""
    return np.dtype(
        {
            "names": list(fields),
            "offsets": [byte - 1 for byte, _ in fields.values()],
            "formats": [kind for _, kind in fields.values()],
            "itemsize": size,
        }
    ).newbyteorder("<" if order == "<" else ">")


def trace_record(sample: str, samples: int, order: str, fields: Fields = TRACE_FIELDS, extra: int = 0) -> np.dtype:
    """A whole trace: the header's `fields`, `extra` more headers, then `data`: `samples` values of dtype `sample`."""
    head = TRACE_HEADER_BYTES * (1 + extra)
    size = head + samples * np.dtype(sample).itemsize
    return record({**fields, "data": (head + 1, f"({samples},){sample}")}, size, order)


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, and 0 means 1."""
    scalar = scalar.astype(float)
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def delays(traces: np.ndarray) -> np.ndarray:
    """The time of each trace's first sample, in ms."""
    # Before revision 1 the scalar's bytes were free for any use, so only the standard's values count.
    scalar = traces["time_scalar"]
    return scaled(traces["delay"], np.where(np.isin(np.abs(scalar), [10, 100, 1000, 10000]), scalar, 0))
