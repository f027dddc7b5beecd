"""A numba type that holds one value for each of `LANES` traces, in SIMD registers.

Kernels read like scalar code: `+ - * /`, comparisons and bit operations act lane by lane, and plain numbers are
broadcast. Only `total` mixes lanes, so the bits of a trace depend neither on its lane nor on its
neighbours. An array that holds lanes is C-contiguous, with a last axis of length `LANES`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

from volinv.jit import inline, intrinsic

# Two registers' worth, so that one can work while the other waits for a result.
LANES = 32 if binding.get_host_cpu_features().get("avx512f") else 16


def lane_array(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """Zeros of shape `(*shape, LANES)`, aligned so that no load straddles two cache lines."""
    size = int(np.prod(shape)) * LANES * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(*shape, LANES)


class Vector(types.Type):
    """`LANES` values of one scalar type."""

    def __init__(self, scalar: types.Type, element: ir.Type) -> None:
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)
        super().__init__(f"Vector({scalar})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


FLOATS = Vector(types.float32, ir.FloatType())
BITS = Vector(types.uint32, ir.IntType(32))
MASK = Vector(types.boolean, ir.IntType(1))
_OF_SCALAR = {vector.scalar: vector for vector in (FLOATS, BITS)}


def _broadcast(context: Any, builder: Any, value: Any, given: types.Type, vector: Vector) -> Any:
    if given == vector:
        return value
    scalar = context.cast(builder, value, given, vector.scalar)
    first = builder.insert_element(vector.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, BITS.llvm(None))


def _lanewise(result: Vector, operands: tuple[Vector, ...], given: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """An intrinsic's signature and code: broadcast what is `given` to `operands`, then `emit(builder, *values)`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_broadcast(context, builder, *x) for x in zip(values, given, operands, strict=True)))

    return result(*given), generate


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(FLOATS.llvm, [FLOATS.llvm] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), values)

    return emit


def _define(symbols: tuple[Any, ...], operands: tuple[Vector, ...], emit: Any, result: Vector | None = None) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        vector = a if a in operands else b
        return _lanewise(result or vector, (vector, vector), (a, b), emit)

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the two signatures to be identical
        return (lambda a, b: apply(a, b)) if a in operands or b in operands else None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(choose)


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_define((operator.add, operator.iadd), (FLOATS,), ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), (FLOATS,), ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), (FLOATS,), ir.IRBuilder.fmul)
_define((operator.truediv, operator.itruediv), (FLOATS,), ir.IRBuilder.fdiv)
_define((operator.add, operator.iadd), (BITS,), ir.IRBuilder.add)
_define((operator.lshift,), (BITS,), ir.IRBuilder.shl)
_define((operator.rshift,), (BITS,), ir.IRBuilder.lshr)
_define((operator.and_, operator.iand), (BITS, MASK), ir.IRBuilder.and_)
_define((operator.or_, operator.ior), (BITS, MASK), ir.IRBuilder.or_)
_define((operator.xor, operator.ixor), (BITS, MASK), ir.IRBuilder.xor)
_define((operator.lt,), (FLOATS,), _compare("<"), MASK)
_define((operator.le,), (FLOATS,), _compare("<="), MASK)
_define((operator.gt,), (FLOATS,), _compare(">"), MASK)
_define((operator.ge,), (FLOATS,), _compare(">="), MASK)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _OF_SCALAR[array.dtype].llvm.as_pointer()), [row])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """`array.reshape(-1, LANES)[row]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_OF_SCALAR[array.dtype](array, row), generate) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """`array.reshape(-1, LANES)[row] = value`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, row, value), generate) if array.layout == "C" else None


def _element_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [offset]), FLOATS.llvm.as_pointer())


@intrinsic
def load_span(typing: Any, array: Any, offset: Any) -> Any:
    """`array.ravel()[offset : offset + LANES]`, unchecked: for kernels that run along one trace."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_element_address(context, builder, signature, values), align=4)

    return (FLOATS(array, offset), generate) if array.layout == "C" and array.dtype == types.float32 else None


@intrinsic
def store_span(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """`array.ravel()[offset : offset + LANES] = value`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _element_address(context, builder, signature, values), align=4)

    return (types.void(array, offset, value), generate) if array.layout == "C" else None


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum over all lanes, for the same kernels."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, half = values[0], LANES // 2
        while half:
            low, high = (ir.VectorType(ir.IntType(32), half)(list(range(k, k + half))) for k in (0, half))
            sums = builder.fadd(builder.shuffle_vector(sums, sums, low), builder.shuffle_vector(sums, sums, high))
            half //= 2
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(value), generate


@intrinsic
def full(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _lanewise(FLOATS, (FLOATS,), (value,), lambda builder, value: value)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the CPU has it."""
    return _lanewise(FLOATS, (FLOATS,) * 3, (a, b, c), _call("fmuladd"))


@intrinsic
def sqrt(typing: Any, a: Any) -> Any:
    """The square root."""
    return _lanewise(FLOATS, (FLOATS,), (a,), _call("sqrt"))


@intrinsic
def where(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes of `mask`, else `b`."""
    return _lanewise(FLOATS, (MASK, FLOATS, FLOATS), (mask, a, b), ir.IRBuilder.select)


@intrinsic
def as_bits(typing: Any, a: Any) -> Any:
    """The bit patterns of floats."""
    return _lanewise(BITS, (FLOATS,), (a,), lambda builder, value: builder.bitcast(value, BITS.llvm))


@intrinsic
def as_floats(typing: Any, a: Any) -> Any:
    """The floats that have these bit patterns."""
    return _lanewise(FLOATS, (BITS,), (a,), lambda builder, value: builder.bitcast(value, FLOATS.llvm))


@intrinsic
def to_floats(typing: Any, a: Any) -> Any:
    """The values of integers below 2^31, as floats."""
    return _lanewise(FLOATS, (BITS,), (a,), lambda builder, value: builder.sitofp(value, FLOATS.llvm))


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    """Whether the mask holds in any lane. Use it only to skip work that would change nothing."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(mask), generate


@inline
def minimum(a: Any, b: Any) -> Any:
    """The lower of the two; `b` if either is NaN."""
    return where(a < b, a, b)


@inline
def maximum(a: Any, b: Any) -> Any:
    """The higher of the two; `b` if either is NaN."""
    return where(a > b, a, b)


@inline
def log(x: Any) -> Any:
    """The natural logarithm of positive, normal floats, to float32 precision.

    With `x = 2^e m` and `m` between `sqrt(1/2)` and `sqrt(2)`, `ln m = 2 atanh(s)` where `s = (m - 1) / (m + 1)`.
    """
    shifted = as_bits(x) + (0x3F800000 - 0x3F3504F3)
    m = as_floats((shifted & 0x007FFFFF) + 0x3F3504F3)
    s = (m - 1) / (m + 1)
    square = s * s
    series = fma(fma(fma(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2)
    return fma(to_floats(shifted >> 23) - 127, np.log(2), s * series)


@inline
def exp(x: Any) -> Any:
    """The exponential of -87 to 87, to float32 precision: `2^n e^r`, with `n` whole and `|r|` at most `ln(2) / 2`."""
    # Adding 1.5 2^23 rounds to a whole number, and leaves it in the lowest bits.
    bits = as_bits(fma(x, 1 / np.log(2), 1.5 * 2**23 + 127))
    r = fma(to_floats(bits & 0xFF) - 127, -np.log(2), x)
    series = fma(fma(fma(fma(fma(fma(r, 1 / 720, 1 / 120), r, 1 / 24), r, 1 / 6), r, 1 / 2), r, 1), r, 1)
    return series * as_floats(bits << 23)
