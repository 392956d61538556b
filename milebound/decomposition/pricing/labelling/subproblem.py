"""Which vehicle classes share a pricing problem, and that problem's resources in both directions."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from milebound.data.network import Network
from milebound.data.resources.on_network import NO_RESOURCES, Bundle
from milebound.data.time_limits import lenient_limits
from milebound.decomposition.limits import horizon
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.pricing.labelling.graph import AWAITS_GATE, CUSTOMER, DROP_OFF, GATE, PICKUP, Consumption
from milebound.runtime.arrays import Bools, Floats, Ints

_FEWEST_STEPS = 200
_ROOMY_STOPS = 25  # of mean demand, on one vehicle


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Classes that differ only in where, when and with how much room they start: one search serves them all.

    With hard limits alone, forward and backward labels meet halfway. With priced time, pairs, a gate or a user's
    resource, a path's cost or legality depends on what came before. Then the search is `one_way`, and the backward
    direction is a relaxation that only bounds the cost to go.

    A pair's demand is split between its two stops to keep that relaxation tight.
    """

    classes: Ints
    starts: Ints
    departures: Floats
    start_loads: Floats  # a smaller vehicle starts as a large one that is partly full
    end: int
    gated: bool
    arcs: Bools
    cost: Floats  # [tail, head]
    sure_time_cost: Floats  # [tail, head]: the least that lateness, or the rules' cost of time, adds to the arc
    service: Floats  # minus infinity where time has no limits, so that every backward label fits
    phased: bool  # by priced time, pairs or a gate
    carried_words: int
    forward: Consumption
    backward: Consumption
    key_range: tuple[float, float]
    way_count: int  # to all nodes together
    resources: Bundle = NO_RESOURCES  # those of the users' that the forward labels keep

    @property
    def one_way(self) -> bool:
        return self.phased or self.resources is not NO_RESOURCES


def subproblems(network: Network, restriction: Restriction) -> list[Subproblem]:
    """One for each group of like classes and, where they are gated, for each gate."""
    fleet = network.fleet
    groups, told_apart = defaultdict(list), network.bundle.reads_vehicle
    for k in np.flatnonzero(fleet.routed & (restriction.most[:-1] > 0)).tolist():
        traits = fleet.end[k], fleet.rate[k], fleet.stop_cost[k], fleet.deadline[k], fleet.gated[k]
        kind = network.side.kinds[k] if network.side else None
        groups[traits, restriction.allowed[k].tobytes(), k if told_apart else kind].append(k)
    arcs = restriction.arcs(len(network.distance)) & np.isfinite(network.distance)
    problems = []
    for classes in groups.values():
        gated = fleet.gated[classes[0]]
        for gate in range(network.gate_count) if gated and network.gate_count else [None]:
            inner = _inner_nodes(network, restriction.allowed[classes[0]], gated, gate)
            problems.append(_subproblem(network, np.array(classes), inner, arcs))
    return problems


def by_key_alone(problem: Subproblem) -> Subproblem:
    """A relaxation without the other resource. Far fewer labels survive, and they seldom break its limits."""
    forward, nothing = problem.forward, np.zeros_like(problem.service)
    visited = problem.arcs.any(axis=0) & (np.arange(len(nothing)) != problem.end)
    # Leaving out a tight capacity lets paths grow long, so that is done only where time surely keeps them short.
    roomy = forward.by_time and forward.capacity * visited.sum() >= _ROOMY_STOPS * forward.demand[visited].sum()
    most_steps, tails = (_most_steps(visited), visited) if roomy else (_FEWEST_STEPS, problem.arcs.any(axis=0))
    if forward.by_time:
        lasts = np.where(problem.arcs, forward.travel, np.inf)[tails].min(axis=0, initial=np.inf)
        consumes = lasts * most_steps >= problem.key_range[1] - problem.key_range[0]
        dropped: dict[str, Any] = {"demand": nothing}
        relaxed = replace(problem, start_loads=np.zeros_like(problem.start_loads))
    else:
        consumes = forward.demand * most_steps >= forward.capacity
        dropped = {"travel": np.zeros_like(forward.travel), "open": nothing, "close": nothing}
        relaxed = replace(problem, departures=np.zeros_like(problem.departures), service=nothing)
    if problem.phased or not consumes[visited].all():
        return problem
    return replace(relaxed, forward=forward._replace(**dropped), backward=problem.backward._replace(**dropped))


def _most_steps(visited: Bools) -> int:
    """A stop that uses less than one such step of a resource does not count as using it."""
    return max(_FEWEST_STEPS, 4 * int(visited.sum()))


def _inner_nodes(network: Network, allowed: Bools, gated: bool, gate: int | None) -> Bools:
    """The nodes that a tour may visit between its terminals."""
    jobs, stops, partner = network.job_count, network.stop_count, network.nodes.partner
    inner = np.zeros(len(partner), dtype=np.bool_)
    inner[:jobs] = allowed
    if gated:
        inner[:jobs] &= (partner[:jobs] >= 0) | (gate is not None and network.stocked[gate])
    inner[jobs:stops] = inner[partner[jobs:stops]]
    if gate is not None:
        inner[stops + gate] = True
    return inner


def _subproblem(network: Network, classes: Ints, inner: Bools, usable: Bools) -> Subproblem:
    fleet, nodes, first = network.fleet, network.nodes, classes[0]
    starts, end, gated = fleet.start[classes], int(fleet.end[first]), bool(fleet.gated[first])
    paired = inner & (nodes.partner >= 0)
    phased = network.prices_time or gated or bool(paired.any())

    arcs = np.outer(inner, inner)
    arcs[starts], arcs[inner, end] = inner, True
    arcs &= usable
    travel = np.where(arcs, network.time + nodes.service[:, None], np.inf)
    close, deadlines = lenient_limits(network)
    deadline = min(deadlines[first], close[end])
    has_limits = bool(np.isfinite(deadline) or np.isfinite(close[inner]).any())
    departures, service = fleet.departure[classes], nodes.service
    if has_limits or network.prices_time:
        earliest = _earliest(travel, starts, departures, nodes.open, inner)
        deadline = min(deadline, horizon(network) + 1)
        latest = -_earliest(travel.T, np.array([end]), np.array([-deadline]), -close, inner)
        arrival = earliest[:, None] + travel
        # A start that is also the end has two times: its departure, used above, and the deadline.
        latest[end] = deadline
        arcs &= (np.maximum(arrival, nodes.open) <= latest + 1e-9) & np.isfinite(arrival)
        sure_time_cost = network.late_rate * np.maximum(0, np.where(arcs, arrival, 0) - np.where(arcs, nodes.due, 0))
        opens, closes = nodes.open, latest
    else:
        travel, sure_time_cost, departures = np.zeros_like(travel), np.zeros_like(travel), np.zeros_like(departures)
        opens = closes = earliest = service = np.zeros_like(service)
        deadline = 0.0

    if network.resources and (time_rate := network.resources.time_rates[classes].min()):
        sure_time_cost = sure_time_cost + time_rate * np.where(arcs, network.time + nodes.service, 0)

    last_start = float(closes[inner].max(initial=departures.min()))
    span = last_start - float(departures.min())
    narrow = np.count_nonzero((closes - earliest)[inner] < 0.5 * span) if has_limits else 0
    binding = fleet.capacity[classes].min() < nodes.demand[inner].sum()
    quickest = np.where(arcs, travel, np.inf)[inner].min(axis=0, initial=np.inf)
    most_steps = _most_steps(inner)
    takes_time = (quickest * most_steps >= span) if has_limits and span > 0 else np.zeros_like(inner)
    by_time = bool(
        not (network.prices_time or gated)
        and has_limits
        and (narrow > 0.1 * inner.sum() if binding else takes_time[inner].all())
    )

    is_stop = inner & (np.arange(len(inner)) < network.stop_count)
    if binding:
        demand = np.where(paired, (nodes.demand + nodes.demand[nodes.partner]) / 2, nodes.demand)
        capacities = np.minimum(fleet.capacity[classes], nodes.demand[inner].sum() + 1)
    else:  # Load is free to count stops instead, or to stay out of dominance.
        demand = is_stop * float(not by_time)
        capacities = np.full(len(classes), demand.sum() + 0.5)
    capacity = float(capacities.max())
    consumes = (demand * most_steps >= capacity) | takes_time
    tally = (is_stop & ~consumes).astype(np.int64)

    role, carried_bit = _roles(network, paired)
    latest_with = np.full((len(inner) * bool(has_limits and paired.any()), int(carried_bit.max()) + 1), np.inf)
    for drop_off in np.flatnonzero(role[: len(latest_with)] == DROP_OFF).tolist():
        if paired[drop_off]:
            by = -_earliest(travel.T, np.array([drop_off]), -closes[[drop_off]], -closes, inner)
            latest_with[:, carried_bit[drop_off]] = by + 1e-9
    forward = Consumption(
        travel=travel,
        open=opens,
        close=closes,
        due=nodes.due,
        demand=demand,
        capacity=capacity,
        tally=tally,
        tally_limit=int(tally.sum()),
        wait_rate=float(network.wait_rate),
        late_rate=float(network.late_rate),
        last_open=float(opens[inner].max(initial=opens[end])),
        by_time=by_time,
        role=role,
        partner=nodes.partner,
        carried_bit=carried_bit,
        latest_with=latest_with,
        phase_code=np.random.default_rng(0).integers(1, 2**63, len(role) + 1, dtype=np.uint64),
    )
    return Subproblem(
        classes=classes,
        starts=starts,
        departures=departures,
        start_loads=capacity - capacities,
        end=end,
        gated=gated,
        arcs=arcs,
        cost=fleet.rate[first] * np.where(arcs, network.distance, 0)
        + fleet.stop_cost[first] * (np.arange(len(inner)) < network.job_count),
        sure_time_cost=sure_time_cost,
        service=service if has_limits else np.full_like(service, -np.inf),
        phased=phased,
        carried_words=int(carried_bit.max()) // 64 + 1 if gated or paired.any() else 0,
        forward=forward,
        backward=_mirrored(forward, earliest, service, has_limits),
        way_count=sum(map(len, network.resources.ways.to_node)) if network.resources else len(inner),
        key_range=(float(departures.min()), last_start) if by_time else (0.0, capacity),
    )


def _mirrored(forward: Consumption, earliest: Floats, service: Floats, has_limits: bool) -> Consumption:
    """The resources seen from the end, where time is minus the latest end of service, and has no price."""
    unpriced = forward._replace(wait_rate=0.0, late_rate=0.0)
    if not has_limits:
        never = np.zeros_like(service)
        return unpriced._replace(travel=np.zeros_like(forward.travel), open=never, close=never)
    travel = np.ascontiguousarray((forward.travel - service[:, None] + service).T)
    opens = np.where(np.isfinite(forward.close), -(forward.close + service), 0)
    return unpriced._replace(travel=travel, open=opens, close=-(earliest + service) + 1e-9)


def _earliest(travel: Floats, sources: Ints, departures: Floats, opens: Floats, inner: Bools) -> Floats:
    """The earliest start of service at each inner node by any path, since a detour may be quicker."""
    times = np.full(len(travel), np.inf)
    np.minimum.at(times, sources, departures)
    improved = np.unique(sources)
    while len(improved):
        reached = np.maximum((times[improved, None] + travel[improved]).min(axis=0), opens)
        improved = np.flatnonzero(inner & (reached < times))
        times[improved] = reached[improved]
    return times


def _roles(network: Network, paired: Bools) -> tuple[Ints, Ints]:
    """Each node's role, and the bit of the carried set that it switches."""
    role = np.full(len(paired), CUSTOMER, dtype=np.int64)
    role[network.job_count : network.stop_count] = DROP_OFF
    role[network.stop_count : network.stop_count + network.gate_count] = GATE
    pickups = np.flatnonzero(paired[: network.job_count])
    role[pickups] = PICKUP
    carried_bit = np.full(len(paired), AWAITS_GATE, dtype=np.int64)
    carried_bit[pickups] = carried_bit[network.nodes.partner[pickups]] = 1 + np.arange(len(pickups))
    return role, carried_bit
