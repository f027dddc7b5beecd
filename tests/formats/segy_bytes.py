"""SEG-Y and SU put together byte by byte, with nothing of volinv's."""

import math
import struct

import numpy as np

from volinv.formats.segy.options import SegyOptions
from volinv.formats.segy.reader import open_segy

_SHORT = {29, 71, 89, 109, 117, 215}
_CODES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}


def ibm(value):
    fraction, power = math.frexp(abs(value))
    exponent = -(-power // 4)
    return value and (value < 0) << 31 | (exponent + 64) << 24 | int(fraction * 2 ** (24 + power - 4 * exponent))


def encode(values, format, order):
    if format in _CODES:
        return np.asarray(values).astype(order + _CODES[format]).tobytes()
    if format == 1:
        return np.array([ibm(float(value)) for value in values], order + "u4").tobytes()
    if format == 4:  # with a gain of 2
        return np.array([2 << 16 | int(4 * value) & 0xFFFF for value in values], order + "u4").tobytes()
    return b"".join(int(v).to_bytes(3, "big" if order == ">" else "little", signed=format == 7) for v in values)


def traces(headers, data, format=5, order=">", extra=0):
    """What an SU file holds. `headers` are dicts of values by byte."""
    content = bytearray()
    for header, values in zip(headers, data, strict=True):
        head = bytearray(240)
        for byte, value in {115: len(values), 117: 4000, **header}.items():
            struct.pack_into(order + ("H" if byte == 115 else "h" if byte in _SHORT else "i"), head, byte - 1, value)
        content += head + b"\x11" * 240 * extra + encode(values, format, order)
    return bytes(content)


def segy(headers, data, format=5, order=">", extra=0, binary=None, text=b"", between=b""):
    """`binary` is {byte: (struct code, value)}; `between` goes before the traces."""
    head = bytearray(text.ljust(3200, b"\0") + bytes(400))
    fields = {3217: ("h", 4000), 3221: ("H", len(data[0])), 3225: ("h", format), **(binary or {})}
    for byte, (code, value) in fields.items():
        struct.pack_into(order + code, head, byte - 1, value)
    return bytes(head) + between + traces(headers, data, format, order, extra)


def read(path, content=None, angles=None, **options):
    """The source and all its values, after writing any `content`."""
    if content is not None:
        path.write_bytes(content)
    source = open_segy(path, SegyOptions(**options), angles=angles)
    return source, source.read(source.geometry.everywhere)
