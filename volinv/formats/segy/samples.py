"""SEG-Y's sample formats."""

import numpy as np

IBM = 1
IEEE = 5

#: By format code: the stored dtype and a name.
FORMATS = {
    IBM: ("u4", "IBM float"),
    2: ("i4", "4-byte integer"),
    3: ("i2", "2-byte integer"),
    IEEE: ("f4", "IEEE float"),
    6: ("f8", "8-byte IEEE float"),
    8: ("i1", "1-byte integer"),
    9: ("i8", "8-byte integer"),
    10: ("u4", "4-byte unsigned integer"),
    11: ("u2", "2-byte unsigned integer"),
    12: ("u8", "8-byte unsigned integer"),
    16: ("u1", "1-byte unsigned integer"),
}
UNSUPPORTED = {4: "fixed point with gain", 7: "3-byte integer", 15: "3-byte unsigned integer"}


def decode(stored: np.ndarray, code: int) -> np.ndarray:
    """A new float32 array from samples as stored. What float32 cannot hold becomes infinite."""
    with np.errstate(over="ignore", invalid="ignore"):
        return _from_ibm(stored) if code == IBM else stored.astype(np.float32)


def seems_ieee(stored: np.ndarray) -> bool:
    """Whether words labelled as IBM floats are likely to be IEEE floats.

    The fraction's first hex digit is zero in about a twelfth of IEEE floats. In IBM floats it is never zero if the
    writer normalised them, and mostly zero if it did not.
    """
    words = stored[(stored & 0x00FFFFFF) != 0]
    return len(words) >= 200 and bool(0.03 < np.mean((words & 0x00F00000) == 0) < 0.2)


def _from_ibm(stored: np.ndarray) -> np.ndarray:
    """`sign * fraction * 2^(4e - 280)`, for a 7-bit `e` and a 24-bit integer fraction, normalised or not.

    The top byte alone, read as an IEEE float, is `s = sign * 2^(2e - 127)`, so the value is `fraction 2^-26 |s| s`.
    """
    words = stored.astype(np.uint32)
    values = (words & 0x00FFFFFF).view(np.int32).astype(np.float32)
    words &= 0xFF000000
    scale = words.view(np.float32)
    values *= 2.0**-26
    values *= scale
    values *= np.abs(scale, out=scale)
    return values
