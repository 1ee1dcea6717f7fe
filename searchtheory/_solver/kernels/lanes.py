"""Sixteen float64 values held in vector registers, which numba would not do by itself.

They are two halves of PARTS lanes, one lane for each remainder of effort. Arrays must be C-ordered,
with LANES columns.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # callers leave out the first argument

PARTS = 8
LANES = 2 * PARTS
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    order = list(order)
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * LANES)


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer()
    )


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=8)

    return _lanes(array, row), emit


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, row, vector), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One value in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _spread(builder, values[0])


@intrinsic
def times(_: Any, one: Any, two: Any) -> Any:
    return _lanes(one, two), lambda _, builder, __, values: builder.fmul(*values)


@intrinsic
def add_scaled(_: Any, total: Any, factor: Any, vector: Any) -> Any:
    """total + factor * vector"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(_spread(builder, arguments[1]), arguments[2], flags=_FUSED)
        return builder.fadd(arguments[0], product, flags=_FUSED)

    return _lanes(total, types.float64, vector), emit


@intrinsic
def rotate(_: Any, vector: Any, places: Any) -> Any:
    """In each half, move lane k to lane (k + places) mod PARTS."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, by = arguments
        for bit in (1, 2, 4):
            order = (k // PARTS * PARTS + (k - bit) % PARTS for k in range(LANES))
            wanted = cgutils.is_true(builder, builder.and_(by, by.type(bit)))
            result = builder.select(wanted, _shuffle(builder, result, order), result)
        return result

    return _lanes(vector, types.intp), emit


def _sum_of_half(start: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, width = _shuffle(builder, arguments[0], range(start, start + PARTS)), PARTS
        while width > 1:
            width //= 2
            halves = (_shuffle(builder, vector, range(k, k + width)) for k in (0, width))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return emit


@intrinsic
def sum_low(_: Any, vector: Any) -> Any:
    return types.float64(vector), _sum_of_half(0)


@intrinsic
def sum_high(_: Any, vector: Any) -> Any:
    return types.float64(vector), _sum_of_half(PARTS)
