"""A routing instance with further rules as PyVRP's data, and PyVRP's solutions as plans.

Whatever a limit counts is rounded up, and the limit down. A customer with several windows is a group with a client for
each. An arc that is missing, or that a type lacks the skills for, is longer in its profile than any route may be.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyvrp

from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_matrices
from milebound.data.plan import Plan, Route, Stop
from milebound.data.routing.instance import Customer, RoutingInstance, Shipment, VehicleType
from milebound.data.routing.loads import amount, capacity_in
from milebound.data.routing.rules.schedule import departures
from milebound.data.routing.rules.skills import qualified
from milebound.data.routing.rules.visits import Visit, Visits
from milebound.heuristics.integer_network import NO_LIMIT, joined, scale_of, scaled_down, scaled_up, whole
from milebound.heuristics.pyvrp_peer import search
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_FINE_RATE = 100  # a whole cost of a unit that is this large is within half a percent of the true one


def run_pyvrp_with_rules(
    instance: RoutingInstance, offer: Callable[[Plan], object], deadline: Deadline, iterations: int | None, seed: int
) -> int:
    """Offer plans with PyVRP's own choices of reloads and group members, and return the number of iterations done."""
    problem = _PeerProblem(instance)
    if (data := problem.data()) is None:
        offer(Plan())
        return 0
    return search(data, lambda best: offer(problem.plan(best)), deadline, iterations, seed)


class _PeerProblem:
    """The locations are the instance's places, then where open routes end, then one for each way to reload."""

    def __init__(self, instance: RoutingInstance) -> None:
        self._instance, self._visits = instance, Visits(instance)
        self._depot = {depot.id: place for place, depot in enumerate(instance.depots)}
        self._open_end = len(instance.places)
        reloads = dict.fromkeys(_way_to_reload(kind) for kind in instance.vehicles if kind.reloads)
        self._reloads = {way: location for location, way in enumerate(reloads, self._open_end + 1)}
        self._departures = departures(instance)
        self._origin = min(self._departures, default=0.0)
        self._measure_legs()
        self._choose_scales()
        self._customers: list[str] = []
        self._shipments: list[str] = []
        self._kinds: list[VehicleType] = []

    def data(self) -> Any:
        """None if there is nothing to search: no vehicle can set out, or no job can be done in time."""
        clients, groups = self._clients()
        shipments = [data for data in map(self._shipment, self._instance.shipments, self._ends()) if data]
        depots: dict[tuple[int, int], int] = {}
        profiles: dict[bytes, tuple[int, Ints]] = {}
        types = []
        for k, may_visit in enumerate(qualified(self._instance, self._visits)):
            if vehicles := self._vehicles(k, may_visit, depots, profiles):
                types.append(vehicles)
        if not (types and (clients or shipments)):
            return None
        time = scaled_up(self._time, self._time_scale, "times")
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in time],  # its search reads only the matrices
            clients,
            [pyvrp.Depot(location, tw_late=close) for location, close in depots],
            types,
            [matrix for _, matrix in profiles.values()],
            [time] * len(profiles),
            groups,
            shipments,
        )

    def plan(self, solution: Any) -> Plan:
        return Plan(routes=tuple(map(self._route, solution.routes())))

    def _route(self, route: Any) -> Route:
        kind, stops = self._kinds[route.vehicle_type()], list[str | Stop]()
        for visit in route:
            if visit.is_client():
                stops.append(self._customers[visit.idx])
            elif visit.is_shipment():
                stops.append(
                    Stop(pickup=self._shipments[visit.idx]) if visit.is_pickup() else self._shipments[visit.idx]
                )
            elif stops and stops[-1] != kind.depot:
                stops.append(kind.depot)
        return Route(vehicle=kind.id, stops=tuple(stops[:-1]))

    def _measure_legs(self) -> None:
        """Reloading is part of the leg to the depot, since PyVRP would begin a depot's service after the release."""
        instance = self._instance
        places = [*range(self._open_end + 1), *(self._depot[depot] for depot, _ in self._reloads)]
        matrices = travel_matrices(instance.places, instance.matrix, instance.speed, instance.rounding)
        distance, time = (np.pad(matrix, (0, 1))[np.ix_(places, places)] for matrix in matrices)
        for (_, reload_time), location in self._reloads.items():
            time[:, location] += reload_time
            # PyVRP allows an empty last trip, which must not be a short cut to the route's end.
            for end in {self._end(kind) for kind in instance.vehicles}:
                if any((m[:, location] + m[location, end] < m[:, end] - TOLERANCE).any() for m in (distance, time)):
                    distance[location, end] = np.inf
        np.fill_diagonal(time, 0)
        self._missing = np.isinf(distance) | np.isinf(time)
        self._distance, self._time = np.where(self._missing, 0, distance), np.where(self._missing, 0, time)

    def _choose_scales(self) -> None:
        instance, visits = self._instance, self._visits
        by_distance = np.array([kind.cost_per_distance for kind in instance.vehicles], dtype=np.float64)
        by_time = np.array([kind.cost_per_time for kind in instance.vehicles], dtype=np.float64)
        penalties = visits.column(lambda visit: (visit.job and visit.job.penalty) or 0)
        fixed = np.array([kind.fixed_cost for kind in instance.vehicles], dtype=np.float64)
        prices = joined(self._distance * by_distance.max(initial=0), fixed, penalties)
        instants = joined(visits.column(lambda v: max(v.open, _release(v))), self._departures) - self._origin
        times = joined(self._time, visits.column(lambda visit: visit.service), np.maximum(instants, 0))

        self._distance_scale = self._cost_scale = scale_of(self._distance, scale_of(prices))
        self._time_scale = scale_of(times, self._cost_scale)
        while not (
            _fine(by_distance * self._cost_scale / self._distance_scale)
            and _fine(by_time * self._cost_scale / self._time_scale)
        ):
            self._cost_scale *= 10
        dearest = float(prices.max(initial=0)) * self._cost_scale
        if not by_time.any():
            self._time_scale = scale_of(times, self._cost_scale, dearest)
        self._load_scales: dict[str | None, tuple[float, int]] = {}
        loads = [shipment.demand for shipment in instance.shipments]
        loads += (load for customer in instance.customers for load in (customer.demand, customer.collect))
        for dimension in instance.dimensions:
            amounts = np.array([amount(load, dimension) for load in loads], dtype=np.float64)
            scale = scale_of(amounts, self._cost_scale, dearest)
            self._load_scales[dimension] = scale, int(scaled_up(amounts, scale, "demands").sum())
        limited = any(kind.max_distance is not None for kind in instance.vehicles)
        lengths = self._distance if limited else np.rint(self._distance * self._distance_scale) / self._distance_scale
        self._lengths = scaled_up(lengths, self._distance_scale, "distances")

    def _clients(self) -> tuple[list[Any], list[Any]]:
        clients, groups = list[Any](), list[Any]()
        for numbers in self._visits.of_stop:
            visits = [visit for visit in map(self._visits.all.__getitem__, numbers) if self._in_time(visit)]
            choices = [(visit, visit.job) for visit in visits if isinstance(visit.job, Customer)]
            group = len(groups) if len(choices) > 1 else None
            if group is not None:
                members = list(range(len(clients), len(clients) + len(choices)))
                groups.append(pyvrp.ClientGroup(members, required=choices[0][1].penalty is None))
            for visit, customer in choices:
                early, late, service = self._window(visit)
                self._customers.append(customer.id)
                clients.append(
                    pyvrp.Client(
                        location=visit.place,
                        delivery=self._load(customer.demand),
                        pickup=self._load(customer.collect),
                        service_duration=service,
                        tw_early=early,
                        tw_late=late,
                        release_time=self._not_before(_release(visit)),
                        prize=self._price(customer.penalty or 0),
                        required=customer.penalty is None and group is None,
                        group=group,
                    )
                )
        return clients, groups

    def _ends(self) -> list[tuple[Visit, Visit]]:
        at = {visit.place: visit for visit in self._visits.all}
        first = self._open_end - 2 * len(self._instance.shipments)
        return [(at[place], at[place + 1]) for place in range(first, self._open_end, 2)]

    def _shipment(self, shipment: Shipment, ends: tuple[Visit, Visit]) -> Any:
        pickup, drop_off = map(self._window, ends)
        if not all(map(self._in_time, ends)) or pickup[0] > drop_off[1]:
            return None
        self._shipments.append(shipment.id)
        load, prize = self._load(shipment.demand), self._price(shipment.penalty or 0)
        return pyvrp.Shipment(ends[0].place, ends[1].place, *pickup, *drop_off, load, prize, shipment.penalty is None)

    def _vehicles(
        self,
        k: int,
        may_visit: Sequence[bool],
        depots: dict[tuple[int, int], int],
        profiles: dict[bytes, tuple[int, Ints]],
    ) -> Any:
        """Type k, if it can set out. It adds the depots and the profile that it needs."""
        kind, visits = self._instance.vehicles[k], self._visits
        size = visits.job_count if kind.count is None else min(kind.count, visits.job_count)
        departure, deadline = self._not_before(self._departures[k]), self._by(visits.all[visits.end[k]].close)
        if not size or departure > deadline:
            return None
        self._kinds.append(kind)

        def depot(location: int, close: int = NO_LIMIT) -> int:
            return depots.setdefault((location, close), len(depots))

        reloaded_by = self._by(visits.all[visits.reload[k]].close + kind.reload_time) if kind.reloads else -1
        reloaded_by = NO_LIMIT if reloaded_by >= deadline else reloaded_by
        reloads = [depot(self._reloads[_way_to_reload(kind)], reloaded_by)] if reloaded_by >= departure else []
        barred = self._missing.copy()
        unfit = [visit.place for visit, may in zip(visits.all, may_visit, strict=True) if not may]
        barred[unfit] = barred[:, unfit] = True
        np.fill_diagonal(barred, False)
        # Each stop is left once, and the depot once for each.
        longest = 2 * len(barred) * int(self._lengths.max()) + 1
        if (key := barred.tobytes()) not in profiles:
            profiles[key] = len(profiles), whole(np.where(barred, 2.0 * longest, self._lengths), "distances")
        max_distance = _limit(kind.max_distance, self._distance_scale)
        return pyvrp.VehicleType(
            num_available=size,
            capacity=[
                min(_limit(capacity_in(kind.capacity, dimension), scale), everything)
                for dimension, (scale, everything) in self._load_scales.items()
            ],
            start_depot=depot(self._depot[kind.depot]),
            end_depot=depot(self._end(kind)),
            fixed_cost=self._price(kind.fixed_cost),
            tw_early=departure,
            tw_late=deadline,
            shift_duration=_limit(kind.max_duration, self._time_scale),
            max_distance=min(max_distance, longest) if barred.any() else max_distance,
            unit_distance_cost=self._price(kind.cost_per_distance / self._distance_scale),
            unit_duration_cost=self._price(kind.cost_per_time / self._time_scale),
            profile=profiles[key][0],
            reload_depots=reloads,
            max_reloads=min(kind.reloads, visits.job_count),
        )

    def _end(self, kind: VehicleType) -> int:
        return self._depot[kind.end or kind.depot] if kind.returns else self._open_end

    def _in_time(self, visit: Visit) -> bool:
        return self._not_before(_release(visit)) <= self._by(visit.close)

    def _window(self, visit: Visit) -> tuple[int, int, int]:
        """And the service. If rounding turns the window inside out, service starts at its close and lasts longer."""
        opens, close = self._not_before(visit.open), self._by(visit.close)
        service = int(scaled_up(np.array(visit.service), self._time_scale, "times"))
        return min(opens, close), close, service + max(0, opens - close)

    def _not_before(self, instant: float) -> int:
        return int(scaled_up(np.array(instant - self._origin), self._time_scale, "times"))

    def _by(self, instant: float) -> int:
        return _limit(instant - self._origin, self._time_scale)

    def _load(self, load: float | dict[str, float]) -> list[int]:
        scales = self._load_scales.items()
        return [int(scaled_up(np.array(amount(load, name)), scale, "demands")) for name, (scale, _) in scales]

    def _price(self, cost: float) -> int:
        return int(whole(np.rint(np.array(cost * self._cost_scale)), "costs"))


def _way_to_reload(kind: VehicleType) -> tuple[str, float]:
    return kind.depot, kind.reload_time


def _release(visit: Visit) -> float:
    return visit.job.release if isinstance(visit.job, Customer) and visit.job.release else -math.inf


def _limit(limit: float | None, scale: float) -> int:
    return NO_LIMIT if limit is None else int(scaled_down(np.array([limit + TOLERANCE]), scale)[0])


def _fine(rates: Floats) -> bool:
    return bool(np.all((rates >= _FINE_RATE) | np.isclose(rates, np.rint(rates), rtol=1e-9, atol=0)))
