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

from milebound.data.resources.layout import (
    CLASS,
    EXTENSION,
    LEG,
    NODE,
    NUMBER,
    PLAN,
    REST_AFTER_RELOAD,
    REST_FIRST,
    WAY,
)
from milebound.runtime.arrays import Floats
from milebound.runtime.compiling import hot, inner, whole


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
plan_at, extension_at, node_at, way_at, class_at, leg_at, number_at = map(
    _records_at, (PLAN, EXTENSION, NODE, WAY, CLASS, LEG, NUMBER)
)


@hot
def row_address(rows: Floats, row: int) -> int:
    return whole(whole(rows.ctypes.data) + row * rows.strides[0])


@hot
def way_count(plan: int, head: int) -> int:
    """In how many ways an arc into this node can be driven."""
    return int(node_at(plan_at(plan, 0).nodes, head).way_count) if plan else 1


@hot
def extend_states(
    plan: int, states: Floats, before: int, after: int, vehicle: int, tail: int, head: int, choice: int
) -> float:
    """Write to row `after` what this way makes of row `before`. Returns the added cost, infinite if it is forbidden."""
    addresses = row_address(states, before), row_address(states, after)
    return drive(plan, *addresses, whole(vehicle), whole(tail), whole(head), whole(choice))


@inner
def drive(address: int, before: int, after: int, vehicle: int, tail: int, head: int, choice: int) -> float:
    """`before` and `after` are the addresses of two rows of states, which may be one and the same."""
    plan = plan_at(address, 0)
    way, kind = way_at(plan.ways, node_at(plan.nodes, head).first_way + choice), class_at(plan.classes, vehicle)
    if (way.rest and kind.rest < 0) or (way.reloads and (kind.reload < 0 or tail >= plan.stop_count)):
        return np.inf
    for part in range(plan.width):
        number_at(after, part).value = number_at(before, part).value
    here, stays = node_at(plan.nodes, tail).place, whole(-1)
    if plan.keeps_place:
        standing = number_at(after, plan.width - 1)
        here, standing.value = int(standing.value) if tail < plan.stop_count else here, way.place
    total = length = 0.0
    if way.rest == REST_FIRST:
        total += _visit(address, after, kind.vehicle, here, stays, kind.rest)
    if way.reloads and total < np.inf:
        total += _visit(address, after, kind.vehicle, here, kind.depot, kind.reload)
        length, here = leg_at(plan.legs, here * plan.place_count + kind.depot).distance, kind.depot
    if way.rest == REST_AFTER_RELOAD and total < np.inf:
        total += _visit(address, after, kind.vehicle, here, stays, kind.rest)
    if total < np.inf:
        total += _visit(address, after, kind.vehicle, here, way.place, way.visit if way.visit >= 0 else kind.end)
    if total == np.inf or plan.free:
        return np.inf if total == np.inf else 0.0
    if plan.distances and way.place >= 0:
        length += leg_at(plan.legs, here * plan.place_count + way.place).distance
        total += kind.rate * max(0.0, length - number_at(plan.distances, tail * plan.node_count + head).value)
    return total


@inner
def _visit(address: int, row: int, vehicle: int, origin: int, destination: int, visit: int) -> float:
    """One leg. Where the destination is −1 the vehicle stays, which users' resources are not told."""
    plan, distance, time, total = plan_at(address, 0), 0.0, 0.0, 0.0
    if destination >= 0:
        leg = leg_at(plan.legs, origin * plan.place_count + destination)
        distance, time = leg.distance, leg.time
        if distance == np.inf:
            return np.inf
    for number in range(plan.extension_count):
        extension = extension_at(plan.extensions, number)
        if extension.is_rule or destination >= 0:
            state, target = row + extension.offset, visit if extension.is_rule else destination
            total += call(
                extension.function, (state, state, distance, time, vehicle, origin, target, extension.arguments)
            )
            if total == np.inf:
                break
    return total
