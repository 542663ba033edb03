"""A line is eight words, 64 bytes, held in vector registers.

The usual integer operators work on lines, word by word; a uint64 on the right is repeated
eight times. LLVM maps a line to whatever the CPU has: one AVX-512 register, two of AVX2, or
four of NEON.
"""

import operator
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sweep._common.arrays import Floats
from sweep._kernels.compiler import float_kernel
from sweep._kernels.numba_internals import has_feature

_WORD = ir.IntType(64)
_LANE = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, 8)
# Truth tables of three inputs.
_ODD, _CARRY_GIVEN_DIGIT = 0b10010110, 0b10110010


@cache
def line_cost() -> float:
    """The cost of work on lines on this CPU, where a CPU with AVX2 has 1. Guesses of time use
    it."""
    has_wide_registers = binding.get_host_cpu_features().get("avx512f") and not config.CPU_NAME
    return 0.45 if has_wide_registers else 1.0


def feature_test(feature: str) -> Any:
    """A kernel function that tells, as a constant, whether the CPU has a feature."""

    def test(typing: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return context.get_constant(types.boolean, has_feature(context, feature))

        return types.boolean(), emit

    return intrinsic(test)


class _LineType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Line")


_LINE = _LineType()


@register_model(_LineType)
class _LineModel(models.PrimitiveModel):
    def __init__(self, manager: Any, line_type: Any) -> None:
        super().__init__(manager, line_type, _VECTOR)


def _lanes(order: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_LANE, 8), order)


def _as_line(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    single = builder.insert_element(_VECTOR(ir.Undefined), value, _LANE(0))
    return builder.shuffle_vector(single, single, _lanes([0] * 8))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def repeat(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_line(builder, arguments[0])

    return _LINE(types.uint64), emit


@intrinsic
def load(typing: Any, words: Any, offset: Any) -> Any:
    """The line that starts `offset` words into a contiguous array of any shape."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _LINE(words, types.int64), emit


@intrinsic
def store(typing: Any, words: Any, offset: Any, line: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(words, types.int64, _LINE), emit


def _prefetcher(locality: int) -> Any:
    def fetch(typing: Any, words: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            byte_pointer = ir.IntType(8).as_pointer()
            prototype = ir.FunctionType(ir.VoidType(), [byte_pointer, _LANE, _LANE, _LANE])
            call = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
            place = builder.bitcast(_pointer(context, builder, signature, arguments), byte_pointer)
            builder.call(call, [place, _LANE(0), _LANE(locality), _LANE(1)])
            return context.get_dummy_value()

        return types.void(words, types.int64), emit

    return intrinsic(fetch)


# These start bringing a line into the second-level cache, and the first. Any offset is safe.
prefetch, prefetch_near = _prefetcher(2), _prefetcher(3)


@intrinsic
def any_bit(typing: Any, line: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        filled = builder.icmp_unsigned("!=", arguments[0], _VECTOR(None))
        byte = ir.IntType(8)
        return builder.icmp_unsigned("!=", builder.bitcast(filled, byte), byte(0))

    return types.boolean(_LINE), emit


@intrinsic
def filled_words(typing: Any, line: Any) -> Any:
    """A byte whose bit w says whether word w of the line is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        filled = builder.icmp_unsigned("!=", arguments[0], _VECTOR(None))
        return builder.zext(builder.bitcast(filled, ir.IntType(8)), _WORD)

    return types.uint64(_LINE), emit


@intrinsic
def zero_words(typing: Any, line: Any) -> Any:
    """A byte whose bit i says whether word i of the line is zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = builder.icmp_unsigned("==", arguments[0], arguments[0].type(None))
        return builder.zext(builder.bitcast(zero, ir.IntType(8)), ir.IntType(64))

    return types.uint64(line), emit


@intrinsic
def popcounts(typing: Any, line: Any) -> Any:
    """Each word's number of set bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        prototype = ir.FunctionType(_VECTOR, [_VECTOR])
        ctpop = cgutils.get_or_insert_function(builder.module, prototype, "llvm.ctpop.v8i64")
        return builder.call(ctpop, arguments)

    return _LINE(_LINE), emit


@intrinsic
def total(typing: Any, line: Any) -> Any:
    """The sum of a line's words."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        prototype = ir.FunctionType(_WORD, [_VECTOR])
        name = "llvm.vector.reduce.add.v8i64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, prototype, name), arguments
        )

    return types.int64(_LINE), emit


@intrinsic
def full_add(typing: Any, plane: Any, a: Any, b: Any) -> Any:
    """Add three lines bit by bit, into their sum and their carry."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        plane, a, b = arguments
        if has_feature(context, "avx512f"):
            # Left to itself, LLVM spends four instructions where two truth tables do.
            prototype = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR, _VECTOR, _LANE])
            name = "llvm.x86.avx512.pternlog.q.512"
            by_table = cgutils.get_or_insert_function(builder.module, prototype, name)
            digit = builder.call(by_table, [plane, a, b, _LANE(_ODD)])
            carry = builder.call(by_table, [a, digit, b, _LANE(_CARRY_GIVEN_DIGIT)])
        else:
            differ = builder.xor(a, b)
            digit = builder.xor(plane, differ)
            carry = builder.or_(builder.and_(a, b), builder.and_(plane, differ))
        return context.make_tuple(builder, signature.return_type, [digit, carry])

    return types.UniTuple(_LINE, 2)(_LINE, _LINE, _LINE), emit


def word_swapper(distance: int) -> Any:
    """A kernel function that exchanges word i of a line with word i ^ distance."""

    def swap_words(typing: Any, line: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            order = _lanes([lane ^ distance for lane in range(8)])
            return builder.shuffle_vector(arguments[0], arguments[0], order)

        return _LINE(_LINE), emit

    return intrinsic(swap_words)


def _define_operator(instruction: str, *operators: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_as_line(builder, a) for a in arguments))

    def typer(left: Any, right: Any) -> Any:
        return _LINE if left == _LINE and right in (_LINE, types.uint64) else None

    for each in operators:
        type_callable(each)(lambda context: typer)
        lower_builtin(each, _LineType, _LineType)(emit)
        lower_builtin(each, _LineType, types.uint64)(emit)


_define_operator("and_", operator.and_, operator.iand)
_define_operator("or_", operator.or_, operator.ior)
_define_operator("xor", operator.xor, operator.ixor)
_define_operator("add", operator.add, operator.iadd)
_define_operator("mul", operator.mul)
_define_operator("lshr", operator.rshift)
_define_operator("shl", operator.lshift)


@float_kernel
def dot(a: Floats, b: Floats) -> float:
    """The dot product, which the compiler vectorises. BLAS would use threads of its own."""
    product = 0.0
    for i in range(a.size):
        product += a[i] * b[i]
    return product
