"""64-byte vectors for kernels whose loops the compiler vectorises badly on its own.

They are LLVM vectors, so each becomes one AVX-512 register, two of AVX2 or four of NEON. All of
this works only inside a kernel. `+`, `-`, `*` and `|` work lane by lane. Positions count elements
from the start of a C-contiguous array, whatever its shape, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
"""Lanes of a vector of 32-bit numbers."""

operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.n_lanes = dtype, 512 // dtype.bitwidth
        self.is_float = isinstance(dtype, types.Float)
        super().__init__(f"Vector({dtype})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.n_lanes))


register_model(Vector)(_VectorModel)


@operation
def load(_: Any, array: Any, position: Any) -> Any:
    """The vector that starts at `position`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return Vector(array.dtype)(array, types.intp), generate


@operation
def store(_: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write a vector from `position` on."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, Vector(array.dtype)), generate


@operation
def splat(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), None)
        first = builder.insert_element(empty, values[0], ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), empty.type.count), None)
        return builder.shuffle_vector(first, empty, zeros)

    return Vector(number)(number), generate


@operation
def where_less(_: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where `left < right`, else `no`."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(_compare(builder, "<", left, *values[:2]), *values[2:])

    return yes(left, right, yes, no), generate


@operation
def matches(_: Any, left: Any, right: Any) -> Any:
    """1 in the lanes of two integer vectors that are equal, else 0."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(_compare(builder, "==", left, *values), values[0].type)

    return left(left, right), generate


def _lane_bits(relation: str) -> Callable[..., Any]:
    def lane_bits(_: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
            holds = _compare(builder, relation, left, *values)
            return builder.zext(builder.bitcast(holds, ir.IntType(left.n_lanes)), ir.IntType(64))

        return types.uint64(left, right), generate

    return operation(lane_bits)


bits_less = _lane_bits("<")
"""A word whose bit i is set if `left < right` in lane i."""

bits_equal = _lane_bits("==")
"""A word whose bit i is set if `left == right` in lane i."""


def _address(context: Any, builder: Any, array: Any, value: Any, position: Any) -> Any:
    if array.layout != "C":
        raise TypeError(f"Vectors need a C-contiguous array, not {array}.")
    data = context.make_array(array)(context, builder, value).data
    vector = context.get_value_type(Vector(array.dtype))
    return builder.bitcast(builder.gep(data, [position]), vector.as_pointer())


def _compare(builder: Any, relation: str, vector: Vector, left: Any, right: Any) -> Any:
    if vector.is_float:
        return builder.fcmp_ordered(relation, left, right)
    compare = builder.icmp_signed if vector.dtype.signed else builder.icmp_unsigned
    return compare(relation, left, right)


def _define(instruction: str, *symbols: Any) -> None:
    @operation
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
            if left.is_float:
                return getattr(builder, "f" + instruction)(*values, flags=["contract"])
            return getattr(builder, instruction)(*values)

        return left(left, right), generate

    def implement(left, right):  # type: ignore[no-untyped-def]  # Numba compares annotations.
        if isinstance(left, Vector) and left == right:
            return lambda left, right: apply(left, right)
        return None

    for symbol in symbols:
        overload(symbol)(implement)


_define("add", operator.add, operator.iadd)
_define("sub", operator.sub, operator.isub)
_define("mul", operator.mul, operator.imul)
_define("or_", operator.or_, operator.ior)
