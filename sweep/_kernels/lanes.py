"""Two more instructions: finding a line's empty words, and a word's highest bit."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def zero_words(typing: Any, line: Any) -> Any:
    """A byte whose bit i says whether word i of the line is zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = builder.icmp_unsigned("==", arguments[0], arguments[0].type(None))
        return builder.zext(builder.bitcast(zero, ir.IntType(8)), ir.IntType(64))

    return types.uint64(line), emit


@intrinsic
def highest_bit(typing: Any, word: Any) -> Any:
    """The position of the highest set bit of a word that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.ctlz(arguments[0], ir.Constant(ir.IntType(1), 1))
        return builder.sub(ir.Constant(ir.IntType(64), 63), above)

    return types.int64(types.uint64), emit
