"""The two forms of a vehicle's rows of time: as a flow along the arcs, and with a big M as the paper prints them.

Each gives the block `arrival[i]`, and variables `late` whose sum is the lateness on the model's clock.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.graph import END, START, Arc, VehicleGraph
from milebound.models.mixed_fleet.timing import Timing
from milebound.models.sums import total

Times = Literal["flow", "big-m"]


class TimeRows(NamedTuple):
    add: Callable[[Model, VehicleGraph, Timing], list[tuple[float, Model]]]
    """Returns the lateness that `late` leaves out, as times and the binaries that incur them."""
    late_at: Callable[[Model, int], list[Model]]
    """The variables that add up to the lateness at a stop."""
    load: Callable[[Model, Arc, float], None]
    """Set the variables for an arc on which the vehicle sets out at this time."""


def _add_flow(block: Model, graph: VehicleGraph, timing: Timing) -> list[tuple[float, Model]]:
    """In place of (11), (16), (17); (42), (54), (55). `clock[i, j]` is the time of leaving i for j."""
    delta, due = block.delta, graph.network.nodes.due.tolist()
    block.clock = clock = pyo.Var(block.onward_arcs, domain=pyo.NonNegativeReals)  # (27), (28), (48), (60)
    block.timed_arcs = pyo.Set(initialize=[(i, j) for i, j in graph.arcs if j != END and due[j] < math.inf], dimen=2)
    block.late = pyo.Var(block.timed_arcs, domain=pyo.NonNegativeReals)

    def after(time: float, arc: Arc) -> Model:
        return (0 if arc[0] == START else clock[arc]) + time * delta[arc]

    block.arrival = pyo.Expression(block.inner, rule=lambda _, i: total(clock[a] for a in graph.out_of[i]))
    block.time_flow = pyo.Constraint(
        block.inner, rule=lambda _, j: block.arrival[j] == sum(after(timing.leg(a), a) for a in graph.into[j])
    )
    block.time_if_driven = pyo.Constraint(
        block.onward_arcs, rule=lambda _, i, j: clock[i, j] <= timing.horizon * delta[i, j]
    )
    block.earliest = pyo.Constraint(
        block.onward_arcs, rule=lambda _, i, j: clock[i, j] >= timing.earliest((i, j)) * delta[i, j]
    )
    block.lateness = pyo.Constraint(
        block.timed_arcs, rule=lambda _, i, j: block.late[i, j] >= after(timing.behind((i, j)), (i, j))
    )
    return [(timing.overdue(arc), delta[arc]) for arc in block.timed_arcs if timing.overdue(arc)]


def _load_flow(block: Model, arc: Arc, clock: float) -> None:
    if arc[0] != START:
        block.clock[arc] = clock
    if arc in block.late:
        block.late[arc] = max(0.0, clock + block.timing.behind(arc))


def _add_big_m(block: Model, graph: VehicleGraph, timing: Timing) -> list[tuple[float, Model]]:
    """(11), (16), (17); (42), (54), (55). Nothing depends on the time of return, so (18) and (56) are left out."""
    delta, due = block.delta, graph.network.nodes.due.tolist()
    arcs = [arc for arc in graph.arcs if arc[1] != END]
    big_m = timing.horizon + max(map(timing.leg, arcs), default=0.0)
    block.arrival = arrival = pyo.Var(block.inner, bounds=(0, timing.horizon))  # (27), (28), (48), (60)
    block.timed_stops = pyo.Set(initialize=[j for j in graph.inner if due[j] < timing.horizon])
    block.late = pyo.Var(block.timed_stops, domain=pyo.NonNegativeReals)

    def time_order(_: Model, i: int, j: int) -> Model:
        return (0 if i == START else arrival[i]) + timing.leg((i, j)) <= arrival[j] + big_m * (1 - delta[i, j])

    block.time_order = pyo.Constraint(arcs, rule=time_order)
    # A stop that is due before time 0 must not be late when it is left out.
    block.lateness = pyo.Constraint(block.timed_stops, rule=lambda _, j: block.late[j] >= arrival[j] - max(0, due[j]))
    return [(-due[j], block.gamma[j]) for j in graph.inner if due[j] < 0]


def _load_big_m(block: Model, arc: Arc, clock: float) -> None:
    stop, arrival = arc[1], clock + block.timing.leg(arc)
    if stop != END:
        block.arrival[stop] = min(arrival, block.timing.horizon)  # which a sum in another order can pass by a hair
    if stop in block.late:
        block.late[stop] = max(0.0, arrival - max(0.0, float(block.graph.network.nodes.due[stop])))


TIME_ROWS: dict[Times, TimeRows] = {
    "flow": TimeRows(_add_flow, lambda block, j: [block.late[arc] for arc in block.graph.into[j]], _load_flow),
    "big-m": TimeRows(_add_big_m, lambda block, j: [block.late[j]] if j in block.late else [], _load_big_m),
}
