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
Built `by_id`, t is the period's start, and k, i and j are the ids of orders or of the store.

The objective is transport alone. Its optimum is neither the day's cost nor the transport of the day's best plan.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, permutations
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


class _Indexing:
    """Between the paper's numbers, in which the rows are written, and a model's indices."""

    def __init__(self, chosen: Sequence[Period], store: str | None) -> None:
        """Without an id for the `store`, the indices are the numbers."""
        self._periods = [t if store is None else period.start for t, period in enumerate(chosen)]
        self._places: list[Sequence[Any]] = [
            range(len(period.orders) + 2) if store is None else [store, *(order.id for order in period.orders), store]
            for period in chosen
        ]

    def index(self, t: int, *nodes: int) -> tuple[Any, ...]:
        return self._periods[t], *(self._places[t][node] for node in nodes)

    def set_of(self, dimension: int, members: Iterable[tuple[int, ...]]) -> Any:
        return pyo.Set(dimen=dimension, initialize=[self.index(*member) for member in members])

    def rows(self, indices: Any, rule: Callable[..., Any]) -> Any:
        def numbered(_: Model, period: Any, *places: Any) -> Any:
            t = self._periods.index(period)
            return rule(t, *map(self._places[t].index, places))

        return pyo.Constraint(indices, rule=numbered)


def build_mp_cvrp_tw(
    day: StoreDayInstance, chosen_periods: Sequence[Period] | None = None, *, by_id: bool = False
) -> Model:
    """The model of these of the day's `periods`, or of all. Index t is a period's place among them.

    The model `by_id` is the one for users' rules: it also has sums to write them on, and its arrival times are exact.
    """
    chosen = tuple(periods(day) if chosen_periods is None else chosen_periods)
    if reason := size_refusal(chosen):
        raise UnsupportedError(f"{NAME} cannot take these periods: {reason}. Choose fewer, or another routing method.")
    model = pyo.ConcreteModel(NAME)
    model.periods, model.store = chosen, _store_id(day) if by_id else None
    model.indexing = indexing = _Indexing(chosen, model.store)
    # A period none of whose orders can be served has no graph, and (4) then reads 0 = 1.
    model.graphs = {t: graph for t, period in enumerate(chosen) for graph in type_graphs(to_network(period.routing))}
    model.orders = indexing.set_of(2, _orders(model))
    model.trips = indexing.set_of(2, _orders(model))
    model.visits = indexing.set_of(3, ((t, k, i) for t, k in _orders(model) for i in _numbers(chosen[t], k)))
    model.arcs = indexing.set_of(4, _arcs(model))
    model.y = pyo.Var(model.arcs, domain=pyo.Binary)
    model.v = pyo.Var(model.orders, domain=pyo.NonNegativeReals)
    _add_routing(model, day.orders_per_trip)
    _add_times(model, exact=by_id)
    if by_id:
        _add_sums(model)
    return model


def load_trips(model: Model, trips: Iterable[Trip]) -> None:
    """Set the variables to legal trips, as a warm start. Trips of other periods are passed over."""
    index = model.indexing.index
    number = {order.id: (t, i) for t, period in enumerate(model.periods) for i, order in enumerate(period.orders, 1)}
    driven: dict[tuple[int, int], list[int]] = {(t, k): [] for t, k in _orders(model)}
    for trip in trips:
        if trip.stops and trip.stops[0] in number:
            driven[min(number[stop] for stop in trip.stops)] = [number[stop][1] for stop in trip.stops]
    model.y.set_values(dict.fromkeys(model.arcs, 0))
    for (t, k), route in driven.items():
        for i, j in pairwise([DEPOT, *route, _end(model, t)]):
            model.y[index(t, k, i, j)].set_value(1)
        for place, (i, arrival) in enumerate(model.graphs[t].schedule(route).items(), 1):
            model.v[index(t, i)].set_value(arrival, skip_validation=True)
            if index(t, i) in model.position:
                model.position[index(t, i)].set_value(place)


def read_trips(model: Model) -> list[Trip]:
    """The trips that the variables' values describe."""
    following = {arc[:3]: arc[3] for arc, y in _arc_variables(model) if y.value > 0.5}
    trips = []
    for t, k in _orders(model):
        period, stops, here = model.periods[t], [], DEPOT
        while (here := following.pop((t, k, here), _end(model, t))) != _end(model, t):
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
        refusal=lambda _: size_refusal([period]),
    )


def size_refusal(chosen: Sequence[Period]) -> str | None:
    binaries = sum(m * (m + 1) + 1 for period in chosen for m in _numbers(period))
    if binaries <= _MOST_BINARIES:
        return None
    orders = sum(len(period.orders) for period in chosen)
    return f"{orders} orders need up to {binaries:,} binary variables, and the limit is {_MOST_BINARIES:,}"


def _numbers(period: Period, first: int = 1) -> range:
    return range(first, len(period.orders) + 1)


def _end(model: Model, t: int) -> int:
    return len(model.periods[t].orders) + 1


def _store_id(day: StoreDayInstance) -> str:
    taken = {order.id for order in day.orders}
    return day.store.id or next(name for name in accumulate(["store"] + ["'"] * len(taken)) if name not in taken)


def _orders(model: Model) -> list[tuple[int, int]]:
    """These number the trips too."""
    return [(t, i) for t, period in enumerate(model.periods) for i in _numbers(period)]


def _arcs(model: Model) -> Iterator[tuple[int, int, int, int]]:
    for t, k in _orders(model):
        yield t, k, DEPOT, _end(model, t)
        if t in model.graphs:
            yield from ((t, k, i, j or _end(model, t)) for i, j in model.graphs[t].one_vehicle(k).arcs())


def _arc_variables(model: Model) -> Iterator[tuple[tuple[int, int, int, int], Any]]:
    return zip(_arcs(model), model.y.values(), strict=True)


def _add_routing(model: Model, capacity: int) -> None:
    """(1) to (5) and (8)."""
    out, into, spending = defaultdict(list), defaultdict(list), []
    for (t, k, i, j), y in _arc_variables(model):
        out[t, k, i].append(y)
        into[t, k, j].append(y)
        if (i, j) != (DEPOT, _end(model, t)):
            spending.append(float(model.graphs[t].cost[i, j % _end(model, t)]) * y)

    def serve(t: int, i: int) -> Any:
        return total(y for k in range(1, i + 1) for y in out[t, k, i]) == 1

    def within_capacity(t: int, k: int) -> Any:
        return total(y for i in _numbers(model.periods[t], k) for y in out[t, k, i]) <= min(capacity, len(model.orders))

    def symmetry(t: int, k: int) -> Any:
        return total([model.y[model.indexing.index(t, k, DEPOT, _end(model, t))], *out[t, k, k]]) == 1

    rows = model.indexing.rows
    model.cost = pyo.Objective(expr=total(spending))
    model.leave = rows(model.trips, lambda t, k: total(out[t, k, DEPOT]) == 1)
    model.come_back = rows(model.trips, lambda t, k: total(into[t, k, _end(model, t)]) == 1)
    model.serve = rows(model.orders, serve)
    model.capacity = rows(model.trips, within_capacity)
    model.flow = rows(model.visits, lambda *at: total([*out[at], *(-y for y in into[at])]) == 0)
    model.symmetry = rows(model.trips, symmetry)


def _add_times(model: Model, *, exact: bool) -> None:
    """(6) and (7), and `ordering`, which keeps out cycles that take no time: orders at one door, without service.

    (6) lets v exceed the arrival. No trip waits, so a rule that asks for a later arrival needs the `exact` times.
    """
    indexing, using = model.indexing, defaultdict(list)
    for (t, _, i, j), y in _arc_variables(model):
        if j != _end(model, t):
            using[t, i, j].append(y)

    def v(t: int, i: int) -> Any:
        return model.v[indexing.index(t, i)]

    def timing(t: int, i: int, j: int) -> Any:
        graph: TypeGraph = model.graphs[t]
        duration, before = float(graph.duration[i, j]), [] if i == DEPOT else [v(t, i)]
        big_m = max(float((0 if i == DEPOT else graph.latest[i]) + duration - graph.earliest[j]), _LEAST_BIG_M)
        return total([*before, -v(t, j), *(big_m * y for y in using[t, i, j])]) <= big_m - duration

    def no_waiting(t: int, i: int, j: int) -> Any:
        graph: TypeGraph = model.graphs[t]
        duration, before = float(graph.duration[i, j]), [] if i == DEPOT else [-v(t, i)]
        big_m = max(float(graph.latest[j] - (0 if i == DEPOT else graph.earliest[i]) - duration), _LEAST_BIG_M)
        return total([*before, v(t, j), *(big_m * y for y in using[t, i, j])]) <= big_m + duration

    def window(t: int, i: int) -> Any:
        graph = model.graphs.get(t)
        if graph is None or not graph.usable[i].any():
            return pyo.Constraint.Skip
        return float(graph.earliest[i]), v(t, i), float(graph.latest[i])

    def ordering(t: int, i: int, j: int) -> Any:
        n, (first, second) = len(model.periods[t].orders), (model.position[indexing.index(t, at)] for at in (i, j))
        return total([first, -second, *(n * y for y in using[t, i, j])]) <= n - 1

    instant = [(t, i, j) for t, i, j in using if i != DEPOT and not model.graphs[t].takes_time(i, j)]
    ordered = sorted({(t, i) for t, *ends in instant for i in ends})
    model.legs = indexing.set_of(3, using)
    model.instant_legs = indexing.set_of(3, instant)
    model.ordered = indexing.set_of(2, ordered)
    places = {indexing.index(t, i): (1, len(model.periods[t].orders)) for t, i in ordered}
    model.position = pyo.Var(model.ordered, bounds=lambda _, *index: places[index])
    model.timing = indexing.rows(model.legs, timing)
    model.window = indexing.rows(model.orders, window)
    model.ordering = indexing.rows(model.instant_legs, ordering)
    if exact:
        model.no_waiting = indexing.rows(model.legs, no_waiting)


def _add_sums(model: Model) -> None:
    """They cover every pair of a period's places, so that a rule need not know which arcs were ruled out."""
    driving, carrying, leaving = defaultdict(list), defaultdict(list), defaultdict(list)
    for (t, k, i, j), y in model.y.items():
        driving[i, j].append(y)
        carrying[k, i].append(y)
        if i == model.store != j:
            leaving[t].append(y)
    ids = [[order.id for order in period.orders] for period in model.periods]
    pairs = [pair for orders in ids for pair in permutations([model.store, *orders], 2)]
    model.drives = pyo.Expression(pairs, rule=lambda _, i, j: total(driving[i, j]))
    seats = [(k, i) for orders in ids for k in orders for i in orders]
    model.carries = pyo.Expression(seats, rule=lambda _, k, i: total(carrying[k, i]))
    model.trip_count = pyo.Expression([period.start for period in model.periods], rule=lambda _, t: total(leaving[t]))
