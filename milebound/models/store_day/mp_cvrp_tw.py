"""The paper's MP-CVRP-TW: y[t, k, i, j] is 1 if trip k of period t drives from i to j.

min  θ Σ d_ij y_tkij                                   (1)  cost
s.t. Σ_j y_tk0j = 1                                    (2)  leave
     Σ_i y_tki(n+1) = 1                                (3)  come_back
     Σ_k Σ_j y_tkij = 1                                (4)  serve
     Σ_{i an order} Σ_j y_tkij ≤ β                     (5)  capacity
     v_ti + t_ij + R − M_ij (1 − Σ_k y_tkij) ≤ v_tj    (6)  timing
     earliest_i ≤ v_ti ≤ latest_i                      (7)  window
     Σ_j y_tkij = Σ_j y_tkji                           (8)  flow
     y binary, v ≥ 0                                   (9), (10)

A period's orders are 1..n, the store is 0 and n + 1, and v counts minutes from the period's start. Trip k is the one
whose lowest order is k (`symmetry`); if there is none, it drives from 0 straight to n + 1.

The objective is transport alone. Its optimum is neither the day's cost nor the transport of the day's best plan.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from milebound.data.errors import UnsupportedError
from milebound.data.plan import Plan, Route
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.graph import DEPOT, TypeGraph, type_graphs
from milebound.models.sums import total

NAME = "mp-cvrp-tw"
_MOST_BINARIES = 100_000
_LEAST_BIG_M = 1e-3  # solvers treat a tiny coefficient as zero


def build_mp_cvrp_tw(day: StoreDayInstance, chosen_periods: Sequence[Period] | None = None) -> Model:
    """The model of these of the day's `periods`, or of all. Index t is a period's place among them."""
    chosen = tuple(periods(day) if chosen_periods is None else chosen_periods)
    if reason := _size_refusal(chosen):
        raise UnsupportedError(f"{NAME} cannot take these periods: {reason}. Choose fewer, or another routing method.")
    model = pyo.ConcreteModel(NAME)
    model.periods = chosen
    # A period none of whose orders can be served has no graph, and (4) then reads 0 = 1.
    model.graphs = {t: graph for t, period in enumerate(chosen) for graph in type_graphs(to_network(period.routing))}
    model.orders = pyo.Set(dimen=2, initialize=[(t, i) for t, p in enumerate(chosen) for i in _numbers(p)])
    model.trips = pyo.Set(dimen=2, initialize=list(model.orders))
    model.visits = pyo.Set(dimen=3, initialize=[(t, k, i) for t, k in model.trips for i in _numbers(chosen[t], k)])
    model.arcs = pyo.Set(dimen=4, initialize=list(_arcs(model)))
    model.y = pyo.Var(model.arcs, domain=pyo.Binary)
    model.v = pyo.Var(model.orders, domain=pyo.NonNegativeReals)
    _add_routing(model, day.orders_per_trip)
    _add_times(model)
    return model


def load_trips(model: Model, trips: Iterable[Trip]) -> None:
    """Set the variables to legal trips, as a warm start. Trips of other periods are passed over."""
    number = {order.id: (t, i) for t, period in enumerate(model.periods) for i, order in enumerate(period.orders, 1)}
    driven: dict[tuple[int, int], list[int]] = {(t, k): [] for t, k in model.trips}
    for trip in trips:
        if trip.stops and trip.stops[0] in number:
            driven[min(number[stop] for stop in trip.stops)] = [number[stop][1] for stop in trip.stops]
    model.y.set_values(dict.fromkeys(model.arcs, 0))
    for (t, k), route in driven.items():
        for i, j in pairwise([DEPOT, *route, _end(model, t)]):
            model.y[t, k, i, j].set_value(1)
        for place, (i, arrival) in enumerate(model.graphs[t].schedule(route).items(), 1):
            model.v[t, i].set_value(arrival)
            if (t, i) in model.position:
                model.position[t, i].set_value(place)


def read_trips(model: Model) -> list[Trip]:
    """The trips that the variables' values describe."""
    following = {arc[:3]: arc[3] for arc, y in model.y.items() if y.value > 0.5}
    trips = []
    for t, k in model.trips:
        period, stops, here = model.periods[t], [], DEPOT
        while (here := following.pop((t, k, here))) != _end(model, t):
            stops.append(period.orders[here - 1].id)
        if stops:
            trips.append(period.trip(stops))
    return trips


def period_formulation(period: Period) -> Formulation[RoutingInstance]:
    """The model as an exact formulation of `period.routing`, and of no other instance."""

    def load(model: Model, _: RoutingInstance, plan: Plan) -> None:
        load_trips(model, (period.trip([str(stop) for stop in route.stops]) for route in plan.routes))

    def read(model: Model, routing: RoutingInstance) -> Plan:
        return Plan(routes=tuple(Route(vehicle=routing.vehicles[0].id, stops=trip.stops) for trip in read_trips(model)))

    return Formulation(
        name=NAME,
        summary="The store-day paper's three-index model of one period",
        build=lambda _: build_mp_cvrp_tw(period.day, [period]),
        load=load,
        read=read,
        refusal=lambda _: _size_refusal([period]),
    )


def _size_refusal(chosen: Sequence[Period]) -> str | None:
    binaries = sum(m * (m + 1) + 1 for period in chosen for m in _numbers(period))
    if binaries <= _MOST_BINARIES:
        return None
    orders = sum(len(period.orders) for period in chosen)
    return f"{orders} orders need up to {binaries:,} binary variables, and the limit is {_MOST_BINARIES:,}"


def _numbers(period: Period, first: int = 1) -> range:
    return range(first, len(period.orders) + 1)


def _end(model: Model, t: int) -> int:
    return len(model.periods[t].orders) + 1


def _arcs(model: Model) -> Iterator[tuple[int, int, int, int]]:
    for t, k in model.trips:
        yield t, k, DEPOT, _end(model, t)
        if t in model.graphs:
            yield from ((t, k, i, j or _end(model, t)) for i, j in model.graphs[t].one_vehicle(k).arcs())


def _add_routing(model: Model, capacity: int) -> None:
    """(1) to (5) and (8)."""
    out, into, spending = defaultdict(list), defaultdict(list), []
    for (t, k, i, j), y in model.y.items():
        out[t, k, i].append(y)
        into[t, k, j].append(y)
        if (i, j) != (DEPOT, _end(model, t)):
            spending.append(float(model.graphs[t].cost[i, j % _end(model, t)]) * y)

    def serve(_: Model, t: int, i: int) -> Any:
        return total(y for k in range(1, i + 1) for y in out[t, k, i]) == 1

    def within_capacity(_: Model, t: int, k: int) -> Any:
        return total(y for i in _numbers(model.periods[t], k) for y in out[t, k, i]) <= min(capacity, len(model.orders))

    def symmetry(_: Model, t: int, k: int) -> Any:
        return total([model.y[t, k, DEPOT, _end(model, t)], *out[t, k, k]]) == 1

    model.cost = pyo.Objective(expr=total(spending))
    model.leave = pyo.Constraint(model.trips, rule=lambda _, t, k: total(out[t, k, DEPOT]) == 1)
    model.come_back = pyo.Constraint(model.trips, rule=lambda _, t, k: total(into[t, k, _end(model, t)]) == 1)
    model.serve = pyo.Constraint(model.orders, rule=serve)
    model.capacity = pyo.Constraint(model.trips, rule=within_capacity)
    model.flow = pyo.Constraint(model.visits, rule=lambda _, *at: total([*out[at], *(-y for y in into[at])]) == 0)
    model.symmetry = pyo.Constraint(model.trips, rule=symmetry)


def _add_times(model: Model) -> None:
    """(6) and (7), and `ordering`, which keeps out cycles that take no time: orders at one door, without service."""
    using = defaultdict(list)
    for (t, _, i, j), y in model.y.items():
        if j != _end(model, t):
            using[t, i, j].append(y)

    def timing(_: Model, t: int, i: int, j: int) -> Any:
        graph: TypeGraph = model.graphs[t]
        duration, before = float(graph.duration[i, j]), [] if i == DEPOT else [model.v[t, i]]
        big_m = max(float((0 if i == DEPOT else graph.latest[i]) + duration - graph.earliest[j]), _LEAST_BIG_M)
        return total([*before, -model.v[t, j], *(big_m * y for y in using[t, i, j])]) <= big_m - duration

    def window(_: Model, t: int, i: int) -> Any:
        graph = model.graphs.get(t)
        if graph is None or not graph.usable[i].any():
            return pyo.Constraint.Skip
        return float(graph.earliest[i]), model.v[t, i], float(graph.latest[i])

    def ordering(_: Model, t: int, i: int, j: int) -> Any:
        n = len(model.periods[t].orders)
        return total([model.position[t, i], -model.position[t, j], *(n * y for y in using[t, i, j])]) <= n - 1

    instant = [(t, i, j) for t, i, j in using if i != DEPOT and not model.graphs[t].takes_time(i, j)]
    model.legs = pyo.Set(dimen=3, initialize=list(using))
    model.instant_legs = pyo.Set(dimen=3, initialize=instant)
    model.ordered = pyo.Set(dimen=2, initialize=sorted({(t, i) for t, *ends in instant for i in ends}))
    model.position = pyo.Var(model.ordered, bounds=lambda _, t, i: (1, len(model.periods[t].orders)))
    model.timing = pyo.Constraint(model.legs, rule=timing)
    model.window = pyo.Constraint(model.orders, rule=window)
    model.ordering = pyo.Constraint(model.instant_legs, rule=ordering)
