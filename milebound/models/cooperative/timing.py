"""Soft windows, (16), (24) and (25), with time as a flow along the arcs, counted from the vans' departure.

    clock[i, j]   when service starts at i, if the van goes on to j
    wait[i, j]    how long it waits at j, if it comes from i
    late[i, j]    how late it arrives there

Every minute of a route is driving, service or paid waiting, since `time_flow` is an equation and the clock starts at
zero. Waiting longer than needed can only move paid minutes to an earlier stop, add to them, or add lateness. So the
cheapest schedule of a route is the one that serves each customer as soon as possible, with no binary to enforce it.

The clock skips long idle stretches, which `idle_time.py` prices. Negligible times are in the objective, not in rows.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from milebound.data.network import Network
from milebound.models.formulation import Model
from milebound.models.idle_time import PricedLegs, SoftWindows, add_idle_time, load_idle_time
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import NEGLIGIBLE, rounded_down, rounded_up
from milebound.models.routing.graph import DEPOT, TypeGraph, earliest_starts
from milebound.models.routing.restating import closed_up
from milebound.models.sums import total


def add_soft_windows(model: Model, network: Network, graph: TypeGraph | None) -> None:
    """Add `window_cost`, and what defines it where waiting or lateness has a price."""
    model.window_cost = pyo.Expression(expr=0)
    if graph is None or not network.prices_time:
        return
    windows, priced = _windows(network, graph)
    model.windows = windows
    span = priced.timeline.span
    opens, dues = ([time(j) for j in windows.opens] for time in (windows.closed_up_open, windows.closed_up_due))
    duration = np.where(graph.usable, priced.legs, np.inf)
    # Added up afresh: sums rounded at the size of Unix times would force waits that no route has.
    earliest = earliest_starts(duration, np.maximum(opens, 0), np.full(len(opens), np.inf))
    model.timed_graph = graph = replace(closed_up(graph, priced.timeline), earliest=earliest, duration=duration)
    x, latest = model.x, np.clip(graph.latest, 0, _horizon(graph))
    latest[DEPOT] = 0
    soonest, last = graph.earliest[:, None] + graph.duration, latest[:, None] + graph.duration
    model.onward_arcs = pyo.Set(initialize=[(i, j) for i, j in model.arcs if i != DEPOT], dimen=2)
    model.early_arcs = pyo.Set(initialize=[(i, j) for i, j in model.arcs if soonest[i, j] < opens[j]], dimen=2)
    model.late_arcs = pyo.Set(initialize=[(i, j) for i, j in model.arcs if last[i, j] > dues[j]], dimen=2)
    model.clock = clock = pyo.Var(model.onward_arcs, domain=pyo.NonNegativeReals)
    model.wait = wait = pyo.Var(model.early_arcs, domain=pyo.NonNegativeReals)
    model.late = late = pyo.Var(model.late_arcs, domain=pyo.NonNegativeReals)

    def arrival(i: int, j: int, after: float = 0.0) -> Any:
        """How long `after` a given time the van reaches j; zero if it does not come from i."""
        lag = float(duration[i, j] - after)
        return total([lag * (abs(lag) >= NEGLIGIBLE * span) * x[i, j], *([] if i == DEPOT else [clock[i, j]])])

    def time_flow(_: Model, j: int) -> Any:
        waited = total(wait[i, j] for i in graph.predecessors(j) if (i, j) in wait)
        arrived = sum(arrival(i, j) for i in graph.predecessors(j))
        return total(clock[j, k] for k in graph.successors(j)) == arrived + waited

    model.time_flow = pyo.Constraint(graph.customers, rule=time_flow)  # (24)
    model.least_clock = pyo.Constraint(
        model.onward_arcs, rule=lambda _, i, j: clock[i, j] >= rounded_down(float(graph.earliest[i]), span) * x[i, j]
    )
    model.most_clock = pyo.Constraint(
        model.onward_arcs, rule=lambda _, i, j: clock[i, j] <= rounded_up(float(latest[i]), span) * x[i, j]
    )
    # (25)
    model.waiting = pyo.Constraint(model.early_arcs, rule=lambda _, i, j: wait[i, j] >= -arrival(i, j, opens[j]))
    model.lateness = pyo.Constraint(model.late_arcs, rule=lambda _, i, j: late[i, j] >= arrival(i, j, dues[j]))
    on_the_clock = network.wait_rate * total(wait.values()) + network.late_rate * total(late.values())
    left_out = [-network.wait_rate * float(priced.dropped[arc]) * x[arc] for arc in x if priced.dropped[arc]]
    slight = {(i, j): lag for i, j in late if abs(lag := float(duration[i, j] - dues[j])) < NEGLIGIBLE * span}
    left_out += [network.late_rate * lag * x[arc] for arc, lag in slight.items()]
    model.window_cost = on_the_clock + total(left_out + add_idle_time(model, x, windows, network))  # (16)


def load_soft_windows(model: Model, route: list[int]) -> None:
    """Set the times along one route; those of other arcs are left as they are."""
    if not model.network.prices_time:
        return
    windows, graph = model.windows, model.timed_graph
    arcs, starts = list(pairwise([DEPOT, *route, DEPOT])), graph.schedule(route)
    load_idle_time(model, windows, arcs)
    for i, j in arcs:
        start = starts.get(i, 0.0)
        arrival = start + graph.duration[i, j]
        for variable, value in (
            (model.clock, start),
            (model.wait, windows.closed_up_open(j) - arrival),
            (model.late, arrival - windows.closed_up_due(j)),
        ):
            if (i, j) in variable:
                variable[i, j] = max(0.0, float(value))


def _windows(network: Network, graph: TypeGraph) -> tuple[SoftWindows, PricedLegs]:
    """By the graph's nodes, which put the depot first where the network has it last."""
    nodes, departure = network.nodes, network.fleet.departure[0]
    opens, dues = (np.roll(times - departure, 1) for times in (nodes.open, nodes.due))
    priced = PricedLegs.of(opens[graph.customers], graph.duration, graph.usable)
    return SoftWindows(priced.timeline, dict(enumerate(opens)), dict(enumerate(dues)), DEPOT, DEPOT), priced


def _horizon(graph: TypeGraph) -> float:
    """No service that starts as soon as it can starts later: after the last wait come a vanload of legs at most."""
    customers = graph.customers
    loads = np.cumsum(np.sort(graph.demand[customers]))
    most_stops = np.count_nonzero(loads <= graph.capacity * (1 + 1e-12))
    legs = np.where(graph.usable, graph.duration, 0.0).max(axis=0)[customers]
    # The extra minute keeps rounding away from the limit.
    return float(graph.earliest[customers].max() + np.sort(legs)[::-1][:most_stops].sum() + 1)
