"""Comparisons of `LANES` neighbouring array entries at once, which Numba does not vectorise by itself.

Each gives a number whose bit i answers for entry `start + i`. They are written in LLVM's portable vector types, and
check no bounds. This file is used only while compiling kernels.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16


def _comparison(compare: Callable[[Any, Any, Any], Any]) -> Callable[[Any, int, Any], int]:
    def declare(typing_context: Any, array: Any, start: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            entries, position, scalar = arguments
            data = context.make_array(array)(context, builder, entries).data
            vector = ir.VectorType(scalar.type, LANES)
            address = builder.bitcast(builder.gep(data, [position]), vector.as_pointer())
            first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
            repeated = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
            answers = compare(builder, builder.load(address, align=8), repeated)
            return builder.zext(builder.bitcast(answers, ir.IntType(LANES)), ir.IntType(64))

        return (types.int64(array, types.int64, array.dtype), emit) if array.layout == "C" else None

    compiled: Callable[[Any, int, Any], int] = intrinsic(declare)
    return compiled


def _zeros(instruction: str) -> Callable[[Any], int]:
    """How many zero bits an integer has at one end, which finds the lane that answered."""

    def declare(typing_context: Any, bits: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

        return (bits(bits), emit) if isinstance(bits, types.Integer) else None

    compiled: Callable[[Any], int] = intrinsic(declare)
    return compiled


leading_zeros, trailing_zeros = _zeros("ctlz"), _zeros("cttz")
at_most = _comparison(lambda builder, entries, value: builder.fcmp_ordered("<=", entries, value))
at_least = _comparison(lambda builder, entries, value: builder.fcmp_ordered(">=", entries, value))
subset_of = _comparison(lambda builder, entries, bits: builder.icmp_unsigned("==", builder.or_(entries, bits), bits))
superset_of = _comparison(lambda builder, entries, bits: builder.icmp_unsigned("==", builder.and_(entries, bits), bits))
