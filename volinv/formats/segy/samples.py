"""SEG-Y's sample formats."""

import numpy as np

IBM = 1
FIXED_POINT = 4
IEEE = 5

#: By format code: the stored dtype and a name.
FORMATS = {
    IBM: ("u4", "IBM float"),
    2: ("i4", "4-byte integer"),
    3: ("i2", "2-byte integer"),
    FIXED_POINT: ("u4", "fixed point with gain"),
    IEEE: ("f4", "IEEE float"),
    6: ("f8", "8-byte IEEE float"),
    7: ("V3", "3-byte integer"),
    8: ("i1", "1-byte integer"),
    9: ("i8", "8-byte integer"),
    10: ("u4", "4-byte unsigned integer"),
    11: ("u2", "2-byte unsigned integer"),
    12: ("u8", "8-byte unsigned integer"),
    15: ("V3", "3-byte unsigned integer"),
    16: ("u1", "1-byte unsigned integer"),
}

_CACHED_SAMPLES = 2**16  # IBM floats take several passes, which are quick while their arrays stay in the cache
_TELLING_WORDS = 200


def decode(stored: np.ndarray, code: int, order: str = ">", out: np.ndarray | None = None) -> np.ndarray:
    """Float32 from samples as stored, in `out` or a new array. What float32 cannot hold becomes infinite."""
    out = np.empty(stored.shape, np.float32) if out is None else out
    with np.errstate(over="ignore", invalid="ignore"):
        if code == IBM:
            rows = max(1, _CACHED_SAMPLES // max(1, stored[:1].size))
            for first in range(0, len(stored), rows):
                _from_ibm(stored[first : first + rows], out[first : first + rows])
        elif code == FIXED_POINT:  # a zero byte, a gain `g` and a 2-byte integer `i`, for `i 2^-g`
            out[...] = np.ldexp(stored.astype(np.int16).astype(float), -(stored >> 16 & 0xFF).astype(np.int32))
        elif stored.itemsize == 3:
            out[...] = _from_three_bytes(stored, order, signed=code == 7)
        else:
            out[...] = stored
    return out


def likely_float(words: np.ndarray) -> int | None:
    """The format code of 4-byte `words` if their bits show them to be IBM or IEEE floats.

    The first hex digit of an IBM fraction is never zero if the writer normalised it, and mostly zero if it did not.
    In IEEE floats those bits are zero about one time in twelve. Integers have no sensible exponent.
    """
    words = np.unique(words[(words & 0x00FFFFFF) != 0][: 100 * _TELLING_WORDS])
    exponents = words >> 24 & 0x7F
    if len(words) < _TELLING_WORDS or np.mean((exponents > 0x10) & (exponents < 0x70)) < 0.9:
        return None
    zeros = np.mean((words & 0x00F00000) == 0)
    if 0.03 < zeros < 0.2:
        return IEEE
    # IEEE floats in a narrow range may lack that digit too.
    return IBM if zeros == 0 and np.ptp(exponents) > 0 and 0.2 < np.mean(words >> 31) < 0.8 else None


def _from_ibm(stored: np.ndarray, out: np.ndarray) -> None:
    """`sign * fraction * 2^(4e - 280)`, for a 7-bit `e` and a 24-bit integer fraction, normalised or not.

    The top byte alone, read as an IEEE float, is `s = sign * 2^(2e - 127)`, so the value is `fraction 2^-26 |s| s`.
    """
    words = stored.astype(np.uint32)
    out[...] = (words & 0x00FFFFFF).view(np.int32)
    words &= 0xFF000000
    scale = words.view(np.float32)
    out *= 2.0**-26
    out *= scale
    out *= np.abs(scale, out=scale)


def _from_three_bytes(stored: np.ndarray, order: str, signed: bool) -> np.ndarray:
    parts = np.ascontiguousarray(stored).view(np.uint8).reshape(*stored.shape, 3)
    high, middle, low = np.moveaxis(parts if order == ">" else parts[..., ::-1], -1, 0)
    return (high.view(np.int8) if signed else high).astype(np.int32) << 16 | middle.astype(np.int32) << 8 | low
