"""Time in the pricing MIP: it flows along the arcs, from the departure, on a clock without its idle stretches."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from milebound.data.network import Network
from milebound.data.time_limits import lenient_limits
from milebound.models.formulation import Model
from milebound.models.idle_time import Arc, PricedLegs, SoftWindows, add_idle_time
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import (
    NEGLIGIBLE,
    clearance,
    rounded_down,
    rounded_up,
    without_negligible,
    without_outsize,
)
from milebound.models.sums import total
from milebound.models.timeline import Timeline
from milebound.runtime.arrays import Floats

START, END = -1, -2  # the two terminals get numbers of their own, since they may be one node


class _PricingTimes(NamedTuple):
    """By the network's nodes and then END and START, so that the model's numbers index them."""

    opens: Floats
    closes: Floats
    dues: Floats
    legs: Floats  # [i, j]: service at i, then travel to j


def timely_legs(network: Network, vehicle: int, node: Mapping[int, int], arcs: list[Arc]) -> list[Arc]:
    """The arcs that are not too late even for a tour that starts at their tail as that opens."""
    opens, closes, _, legs = _times(network, vehicle, node)
    return [(i, j) for i, j in arcs if opens[i] <= closes[i] and max(opens[i] + legs[i, j], opens[j]) <= closes[j]]


def add_times(
    model: Model,
    network: Network,
    vehicle: int,
    node: Mapping[int, int],
    into: Mapping[int, list[Arc]],
    out_of: Mapping[int, list[Arc]],
) -> list[Any]:
    """Add the rows on time, unless it neither binds nor has a price. Returns the terms that price it."""
    opens, closes, dues, legs = _times(network, vehicle, node)
    reached = [j for j in node if into[j]]
    drivable = np.zeros_like(legs, dtype=np.bool_)
    for arc in model.arcs:
        drivable[arc] = True
    legs = np.where(drivable, legs, 0.0)
    if network.prices_time:
        timeline, legs, dropped = PricedLegs.of(opens[reached], legs, drivable)
    else:
        horizon = Timeline.of(opens[reached], legs).horizon
        limits = [closes[j] for j in reached if closes[j] < horizon]
        if not limits:
            return []
        legs = without_outsize(legs, opens[:, None] + legs > max(limits))
        timeline = Timeline.of(opens[reached], legs)
        legs = without_negligible(legs, timeline.span)
    windows = SoftWindows(timeline, {j: opens[j] for j in node}, {j: float(dues[j]) for j in node}, START, END)
    span = timeline.span
    earliest = {j: rounded_down(windows.closed_up_open(j), span) for j in reached}
    latest = {j: rounded_up(min(float(timeline.closed_up(closes[j])), span) + clearance(span), span) for j in reached}
    due = {j: time for j in reached if (time := windows.closed_up_due(j)) < latest[j]}
    slight = {j: time for j, time in due.items() if abs(time) < NEGLIGIBLE * span}  # priced in the objective instead
    due |= dict.fromkeys(slight, 0.0)

    model.starts_at = pyo.Var(model.arcs, domain=pyo.NonNegativeReals)  # the service at the arc's tail
    model.wait = pyo.Var(reached, domain=pyo.NonNegativeReals)
    model.late = pyo.Var(list(due), domain=pyo.NonNegativeReals)
    starts_at, wait, drive, visit = model.starts_at, model.wait, model.drive, model.visit
    arrival = {j: total(term for a in into[j] for term in (starts_at[a], float(legs[a]) * drive[a])) for j in reached}
    model.only_if_driven = pyo.Constraint(
        model.arcs, rule=lambda _, i, j: starts_at[i, j] <= latest.get(i, 0) * drive[i, j]
    )
    model.time_flow = pyo.Constraint(
        [j for j in reached if j != END],
        rule=lambda _, j: total(starts_at[a] for a in out_of[j]) == arrival[j] + wait[j],
    )
    model.after_open = pyo.Constraint(reached, rule=lambda _, j: arrival[j] + wait[j] >= earliest[j] * visit[j])
    model.by_close = pyo.Constraint(reached, rule=lambda _, j: arrival[j] + wait[j] <= latest[j] * visit[j])
    model.lateness = pyo.Constraint(list(due), rule=lambda _, j: model.late[j] >= arrival[j] - due[j] * visit[j])
    if not network.prices_time:
        return []
    # Waiting longer than needed only moves paid waiting to an earlier stop, so it never makes a tour cheaper.
    terms = [network.wait_rate * w for w in wait.values()] + [network.late_rate * late for late in model.late.values()]
    terms += [-network.wait_rate * float(dropped[arc]) * drive[arc] for arc in drive if dropped[arc]]
    terms += [-network.late_rate * time * visit[j] for j, time in slight.items()]
    return terms + add_idle_time(model, drive, windows, network)


def _times(network: Network, vehicle: int, node: Mapping[int, int]) -> _PricingTimes:
    nodes, departure = network.nodes, float(network.fleet.departure[vehicle])
    close, deadline = lenient_limits(network)
    order = np.r_[: len(close), node[END], node[START]]
    opens = np.maximum(0.0, nodes.open[order] - departure)
    closes = np.minimum(close[order], deadline[vehicle]) - departure
    service = nodes.service[order]
    opens[START], closes[START], service[START] = 0.0, math.inf, 0.0
    return _PricingTimes(
        opens, closes, nodes.due[order] - departure, service[:, None] + network.time[np.ix_(order, order)]
    )
