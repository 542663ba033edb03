"""A line as sixteen lanes of 32 bits. Bit i of a mask stands for lane i."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from sweep._common.arrays import Words
from sweep._kernels.bits import popcount
from sweep._kernels.compiler import leaf
from sweep._kernels.numba_internals import has_feature
from sweep._kernels.simd import load

LANES = 16
_LANE, _BYTE = ir.IntType(32), ir.IntType(8)
_LANES, _HALF = ir.VectorType(_LANE, LANES), ir.VectorType(_LANE, 8)
_MASK, _FLAGS = ir.IntType(LANES), ir.VectorType(ir.IntType(1), LANES)


def _in_every_lane(builder: Any, number: Any) -> Any:
    single = builder.insert_element(_LANES(ir.Undefined), builder.trunc(number, _LANE), _LANE(0))
    return builder.shuffle_vector(single, single, _LANES([0] * LANES))


def _flags(builder: Any, mask: Any) -> Any:
    return builder.bitcast(builder.trunc(mask, _MASK), _FLAGS)


@intrinsic
def lanes_above(typing: Any, line: Any, bound: Any) -> Any:
    """The mask of the lanes that exceed `bound`, as unsigned numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, bounds = builder.bitcast(arguments[0], _LANES), _in_every_lane(builder, arguments[1])
        above = builder.bitcast(builder.icmp_unsigned(">", lanes, bounds), _MASK)
        return builder.zext(above, ir.IntType(64))

    return types.uint64(line, types.int64), emit


@intrinsic
def add_in_lanes(typing: Any, line: Any, mask: Any, number: Any) -> Any:
    """The line with `number` added to the lanes of `mask`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = builder.bitcast(arguments[0], _LANES)
        raised = builder.add(lanes, _in_every_lane(builder, arguments[2]))
        chosen = builder.select(_flags(builder, arguments[1]), raised, lanes)
        return builder.bitcast(chosen, arguments[0].type)

    return line(line, types.uint64, types.int64), emit


@intrinsic
def store_lanes(typing: Any, array: Any, at: Any, line: Any, mask: Any) -> Any:
    """Store the lanes of `mask` side by side, and anything in the rest of the 16 places."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        at, lanes, mask = arguments[1], builder.bitcast(arguments[2], _LANES), arguments[3]

        def put(vector: Any) -> None:
            place = builder.bitcast(builder.gep(data, [at]), vector.type.as_pointer())
            builder.store(vector, place, align=4)

        if has_feature(context, "avx512f"):
            prototype = ir.FunctionType(_LANES, [_LANES, _LANES, _FLAGS])
            name = "llvm.x86.avx512.mask.compress.v16i32"
            compress = cgutils.get_or_insert_function(builder.module, prototype, name)
            put(builder.call(compress, [lanes, lanes, _flags(builder, mask)]))
        else:
            for first in (0, 8):
                byte = builder.and_(builder.lshr(mask, mask.type(first)), mask.type(255))
                half = builder.shuffle_vector(lanes, lanes, _HALF(list(range(first, first + 8))))
                put(_permuted(context, builder, half, _set_bits(context, builder, byte)))
                at = builder.add(at, builder.ctpop(byte))
        return context.get_dummy_value()

    return types.void(array, types.int64, line, types.uint64), emit


def _set_bits(context: Any, builder: Any, byte: Any) -> Any:
    """The places of a byte's set bits, from a table."""
    rows = (sorted(range(8), key=lambda i: not value >> i & 1) for value in range(256))
    content = cgutils.make_bytearray(bytes(place for row in rows for place in row))
    table = context.insert_unique_const(builder.module, "set_bits", content)
    row = builder.gep(builder.bitcast(table, ir.VectorType(_BYTE, 8).as_pointer()), [byte])
    return builder.zext(builder.load(row, align=1), _HALF)


def _permuted(context: Any, builder: Any, half: Any, order: Any) -> Any:
    if has_feature(context, "avx2"):
        prototype = ir.FunctionType(_HALF, [_HALF, _HALF])
        permute = cgutils.get_or_insert_function(builder.module, prototype, "llvm.x86.avx2.permd")
        return builder.call(permute, [half, order])
    result = half
    for i in range(8):
        lane = builder.extract_element(half, builder.extract_element(order, _LANE(i)))
        result = builder.insert_element(result, lane, _LANE(i))
    return result


@leaf
def mask_at(members: Words, first: int) -> np.uint64:
    """Which of the 16 vertices from `first`, a multiple of 16, are in a set."""
    return members[np.uint64(first >> 6)] >> np.uint64(first & 63) & np.uint64(0xFFFF)


@leaf
def mask_below(count: int) -> np.uint64:
    return np.uint64((1 << min(count, LANES)) - 1)


@leaf
def select(values: NDArray[Any], members: Words, selected: NDArray[Any]) -> int:
    """Write the members' 32-bit values to the front of `selected`, and return their number.
    It needs 16 places to spare."""
    count = 0
    for w in range(members.size):
        word = members[w]
        for quarter in range(4):
            mask = word >> np.uint64(LANES * quarter) & np.uint64(0xFFFF)
            store_lanes(selected, count, load(values, 64 * w + LANES * quarter), mask)
            count += popcount(mask)
    return count
