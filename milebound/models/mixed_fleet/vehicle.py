"""One vehicle's route as a Pyomo block: the part that the compact model and both pricing problems have in common.

Equation numbers are those of Zhen et al. (2022), the compact model's before the pricing problems'.

    delta[i, j]   δ, δ', θ   the vehicle drives from i to j
    gamma[i]      γ, γ', τ   it visits stop i; at a depot this is φ or ρ
    arrival[i]    λ, λ', ξ   when it reaches i; zero if it does not
    late[i, j]               (λ − h)⁺ at j, if it comes from i

The load flows along the arcs. So does time, in `clock`, unless the paper's weaker big-M rows are wanted: see
time_rows.py. Where a leg takes next to no time, times cannot put the stops in order, and a third flow counts them.

No row holds numbers of very different sizes. The clock skips a tiny leg, and most of a far leg or of a long-past due
time, and the cost makes up for it. A tiny demand counts as none, and `forbid_overloads` cuts off a route that is then
too heavy.
"""

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.network import Tour
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.graph import END, START, VehicleGraph, tour_arcs
from milebound.models.mixed_fleet.time_rows import TIME_ROWS, Times
from milebound.models.mixed_fleet.timing import Timing
from milebound.models.sums import total

_MAX_ARCS = 60_000


def size_refusal(instance: MixedFleetInstance, dedicated: int, occasional: int) -> str | None:
    """Why a model with so many blocks of each kind would be too large."""
    nodes = len(instance.customers) + 2 * len(instance.tasks) + 1
    arcs = dedicated * nodes**2 + occasional * (nodes + len(instance.depots)) ** 2
    return f"it would need up to {arcs:,} arc variables; the limit is {_MAX_ARCS:,}" if arcs > _MAX_ARCS else None


def add_route(block: Model, graph: VehicleGraph, times: Times = "flow") -> None:
    """Make the block's solutions the vehicle's routes and the empty one; `cost` is travel plus lateness."""
    block.graph, block.times = graph, times
    block.timing = timing = Timing(graph)
    _add_path(block, graph)
    _add_load(block, graph)
    overdue = TIME_ROWS[times].add(block, graph, timing)
    _add_tasks(block, graph, timing)
    if graph.occasional:
        _add_depots(block, graph, timing)
    if not timing.orders_stops:
        _add_positions(block, graph)
    travel = [graph.cost(arc) * block.delta[arc] for arc in graph.arcs]
    lateness = [graph.network.late_rate * late for late in block.late.values()]
    skipped = overdue + _add_skipped_time(block, graph, timing)
    lateness += [graph.network.late_rate * time * count for time, count in skipped]
    block.cost = pyo.Expression(expr=total([*travel, *lateness]))  # (43), (57), (78), (87)


def forbid_overloads(block: Model, rows: Model, tour: Tour) -> bool:
    """If the tour is too heavy for this vehicle, add to `rows` what cuts off its jobs in any order; say whether so."""
    overloads = block.graph.overloads(tour)
    for jobs in overloads:
        rows.add(total(block.gamma[j] for j in jobs) <= len(jobs) - 1)
    return bool(overloads)


def load_route(block: Model, tour: Tour) -> None:
    graph, timing, rows = block.graph, block.timing, TIME_ROWS[block.times]
    for variable in block.component_data_objects(pyo.Var):
        variable.set_value(0)
    block.used.set_value(int(bool(tour.nodes)))
    clock = load = 0.0
    for made, arc in enumerate(tour_arcs(tour)):
        block.delta[arc] = 1
        if made:
            load += graph.weight[arc[0]]
            block.gamma[arc[0]], block.carried[arc] = 1, load
            if hasattr(block, "stops_made"):
                block.stops_made[arc] = made
        rows.load(block, arc, clock)
        clock += timing.leg(arc)
    if hasattr(block, "is_late"):
        ahead = 0
        for i, j in reversed(tour_arcs(tour)):
            if j in block.is_late:
                behind = any(variable.value > 0 for variable in rows.late_at(block, j))
                block.is_late[j] = late = int(behind or graph.network.nodes.due[j] <= 0)
                ahead += late
            block.late_ahead[i, j] = ahead


def read_route(block: Model) -> Tour:
    successor = {i: j for (i, j), delta in block.delta.items() if delta.value > 0.5}
    nodes, here = [], START
    while (here := successor.pop(here, END)) != END:
        nodes.append(here)
    return Tour(block.graph.vehicle, tuple(nodes))


def _add_path(block: Model, graph: VehicleGraph) -> None:
    block.inner = pyo.Set(initialize=graph.inner)
    block.arcs = pyo.Set(initialize=graph.arcs, dimen=2)
    block.onward_arcs = pyo.Set(initialize=[arc for arc in graph.arcs if arc[0] != START], dimen=2)
    block.delta = delta = pyo.Var(block.arcs, domain=pyo.Binary)  # (24), (25), (46), (59)
    block.gamma = gamma = pyo.Var(block.inner, domain=pyo.Binary)  # (21)-(23), (45), (47), (58)
    block.used = pyo.Var(domain=pyo.Binary)

    # (14), (50), (51), (84). An occasional vehicle reaches END from its last stop at no cost.
    block.depart = pyo.Constraint(expr=total(delta[a] for a in graph.out_of[START]) == block.used)
    block.finish = pyo.Constraint(expr=total(delta[a] for a in graph.into[END]) == block.used)
    # (5)-(8), (13), (65)-(67), (70), (71); (38), (39), (52), (79), (80), (88), (89)
    block.enter = pyo.Constraint(block.inner, rule=lambda _, j: total(delta[a] for a in graph.into[j]) == gamma[j])
    block.leave = pyo.Constraint(block.inner, rule=lambda _, i: total(delta[a] for a in graph.out_of[i]) == gamma[i])
    # Not in the paper: these cut off fractional solutions only.
    block.only_if_used = pyo.Constraint(block.inner, rule=lambda _, i: gamma[i] <= block.used)
    block.no_u_turn = pyo.Constraint(
        [(i, j) for i, j in graph.arcs if (j, i) in block.arcs],
        rule=lambda _, i, j: delta[i, j] + delta[j, i] <= gamma[i],
    )


def _add_load(block: Model, graph: VehicleGraph) -> None:
    """`carried[i, j]` is the demand of the jobs taken on up to i. The flow only tightens `capacity`."""
    delta, gamma, demand = block.delta, block.gamma, graph.weight
    most = graph.most_weight()
    lightest = min((demand[j] for j in graph.jobs if demand[j]), default=0.0)

    def room(j: int) -> float:
        """The most that can be on board before j. Room that no job fits into is none."""
        left = most - (0 if j == END else demand[j])
        return left if left >= lightest / 2 else 0.0

    # (10), (15), (63), (64); (41), (53), (77), (86)
    block.capacity = pyo.Constraint(expr=total(demand[j] * gamma[j] for j in graph.jobs) <= most * block.used)
    block.carried = load = pyo.Var(block.onward_arcs, domain=pyo.NonNegativeReals)
    block.load_flow = pyo.Constraint(block.inner, rule=lambda _, i: _growth(load, graph, i) == demand[i] * gamma[i])
    block.load_if_driven = pyo.Constraint(block.onward_arcs, rule=lambda _, i, j: load[i, j] <= room(j) * delta[i, j])


def _add_skipped_time(block: Model, graph: VehicleGraph, timing: Timing) -> list[tuple[float, Model]]:
    """Each stretch of time that the clock skips, with the number of late deliveries that are so much later."""
    shortened = [arc for arc in graph.arcs if arc[1] != END and timing.leg(arc) < graph.time(arc)]
    if not shortened:
        return []
    block.is_late = is_late = pyo.Var(timing.may_be_late, domain=pyo.Binary)
    block.late_ahead = ahead = pyo.Var(block.arcs, domain=pyo.NonNegativeIntegers)

    def count_if_late(_: Model, j: int) -> Model:
        if graph.network.nodes.due[j] <= 0:
            return is_late[j] == block.gamma[j]
        return total(TIME_ROWS[block.times].late_at(block, j)) <= timing.horizon * is_late[j]

    def late_flow(_: Model, j: int) -> Model:
        done = is_late[j] if j in timing.may_be_late else 0
        return total(ahead[a] for a in graph.into[j]) == total(ahead[a] for a in graph.out_of[j]) + done

    block.count_if_late = pyo.Constraint(timing.may_be_late, rule=count_if_late)
    block.late_flow = pyo.Constraint(block.inner, rule=late_flow)
    block.late_if_driven = pyo.Constraint(
        block.arcs, rule=lambda _, i, j: ahead[i, j] <= (j != END) * len(is_late) * block.delta[i, j]
    )
    return [(graph.time(arc) - timing.leg(arc), ahead[arc]) for arc in shortened]


def _add_tasks(block: Model, graph: VehicleGraph, timing: Timing) -> None:
    gamma, arrival, dropoff = block.gamma, block.arrival, graph.dropoff_of
    block.pickups = pyo.Set(initialize=list(dropoff))
    # (68), (72); (81), (90)
    block.same_vehicle = pyo.Constraint(block.pickups, rule=lambda _, g: gamma[g] == gamma[dropoff[g]])
    # (69), (73); (82), (91)
    carrying = {g: timing.significant(timing.quickest(g, dropoff[g])) for g in dropoff}
    block.pickup_first = pyo.Constraint(
        block.pickups, rule=lambda _, g: arrival[g] + carrying[g] * gamma[g] <= arrival[dropoff[g]]
    )


def _add_depots(block: Model, graph: VehicleGraph, timing: Timing) -> None:
    gamma, arrival = block.gamma, block.arrival
    block.customers = pyo.Set(initialize=graph.customers)
    block.one_depot = pyo.Constraint(expr=total(gamma[d] for d in graph.depots) <= block.used)  # (9); (40)
    block.stocked = pyo.Constraint(  # (44)
        block.customers, rule=lambda _, i: gamma[i] <= total(gamma[d] for d in sorted(graph.stocking[i]))
    )
    if graph.dropoff_of:  # without tasks, the only arcs from the origin lead to depots
        loading = sum(arrival[d] for d in graph.depots)
        block.depot_first = pyo.Constraint(  # (83)
            block.customers, rule=lambda _, i: loading <= arrival[i] + timing.horizon * (1 - gamma[i])
        )


def _add_positions(block: Model, graph: VehicleGraph) -> None:
    """What times do elsewhere: rule out subtours, and put pickups and the depot first."""
    delta, gamma, dropoff, most = block.delta, block.gamma, graph.dropoff_of, graph.most_stops()
    block.stops_made = made = pyo.Var(block.onward_arcs, domain=pyo.NonNegativeReals)
    block.position = position = pyo.Expression(block.inner, rule=lambda _, i: total(made[a] for a in graph.out_of[i]))
    block.position_flow = pyo.Constraint(block.inner, rule=lambda _, i: _growth(made, graph, i) == gamma[i])
    block.position_if_driven = pyo.Constraint(block.onward_arcs, rule=lambda _, i, j: made[i, j] <= most * delta[i, j])
    block.pickup_position = pyo.Constraint(
        block.pickups, rule=lambda _, g: position[g] + gamma[g] <= position[dropoff[g]]
    )
    if graph.occasional and dropoff:
        loading = sum(position[d] for d in graph.depots)
        block.depot_position = pyo.Constraint(
            block.customers, rule=lambda _, i: loading + gamma[i] <= position[i] + most * (1 - gamma[i])
        )


def _growth(flow: Model, graph: VehicleGraph, i: int) -> Model:
    """How much more of a flow leaves i than enters it."""
    return total(flow[a] for a in graph.out_of[i]) - total(flow[a] for a in graph.into[i] if a[0] != START)
