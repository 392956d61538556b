"""How a kernel drives one leg under a network's resources.

It holds only the address of a `PLAN` record, so the kernels are compiled once whatever the resources are, and a network
without any pays for no further argument. The states of all resources lie side by side in one row of floats.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import intrinsic

from milebound.data.resources.layout import EXTENSION, LEG, PLAN, POSITION
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, hot, inner, whole


def _records_at(layout: np.dtype[Any]) -> Callable[[int, int], Any]:
    """A function that gives an entry of the array at an address. Kernels cannot make an array of one."""

    def declare(typing_context: Any, address: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            entry = builder.add(arguments[0], builder.mul(arguments[1], arguments[1].type(layout.itemsize)))
            return builder.inttoptr(entry, context.get_value_type(signature.return_type))

        return from_dtype(layout)(types.int64, types.int64), emit

    compiled: Callable[[int, int], Any] = intrinsic(declare)
    return compiled


def _call(typing_context: Any, function: Any, values: Any) -> Any:
    """Call the C function at an address. It takes the tuple's values and returns a float."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = [builder.extract_value(arguments[1], index) for index in range(len(values))]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in given])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), given)

    return types.float64(types.int64, values), emit


call = intrinsic(_call)
plan_at, extension_at, leg_at, position_at = map(_records_at, (PLAN, EXTENSION, LEG, POSITION))


@hot
def extend_states(plan: int, states: Floats, before: int, after: int, vehicle: int, tail: int, head: int) -> float:
    """Write to row `after` what the leg makes of row `before`. Returns the added cost, infinite if it is forbidden."""
    first, stride = whole(states.ctypes.data), states.strides[0]
    return drive(plan, first + before * stride, first + after * stride, whole(vehicle), whole(tail), whole(head))


@inner
def drive(address: int, before: int, after: int, vehicle: int, tail: int, head: int) -> float:
    """`before` and `after` are the addresses of two rows of states, which may be one and the same."""
    plan, total = plan_at(address, 0), 0.0
    origin, destination = position_at(plan.place, tail).position, position_at(plan.place, head).position
    if destination < 0:
        return 0.0  # an open tour ends where it is
    leg, kind = leg_at(plan.legs, origin * plan.places + destination), position_at(plan.vehicle, vehicle).position
    if leg.distance == np.inf:
        return np.inf
    for number in range(plan.count):
        extension = extension_at(plan.extensions, number)
        rows = before + extension.offset, after + extension.offset
        total += call(
            extension.function, (*rows, leg.distance, leg.time, kind, origin, destination, extension.arguments)
        )
        if total == np.inf:
            return np.inf
    return 0.0 if plan.free else total


@entry
def price_paths(plan: int, start: Floats, states: Floats, vehicles: Ints, paths: Ints, end: int, costs: Floats) -> None:
    """What the resources add to each path, which is padded with `end`. `states` is one row to work in."""
    for row in range(len(paths)):
        for part in range(len(start)):
            states[0, part] = start[part]
        cost, position = 0.0, 1
        while position < paths.shape[1] and paths[row, position] != end and cost < np.inf:
            cost += extend_states(plan, states, 0, 0, vehicles[row], paths[row, position - 1], paths[row, position])
            position += 1
        costs[row] = cost
