"""The default method for a store's day: route, staff, then route again knowing what the drivers cost."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.result import relative_gap
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods, rostered, trips_of
from milebound.methods.formulations import formulation_method
from milebound.methods.parts import share_out
from milebound.methods.run import Run
from milebound.methods.schedule import brief_search, prove_floor, run_search, search_and_prove
from milebound.methods.store_day.bound import relaxed_staffing
from milebound.methods.store_day.crews import Crew, at_speed, crews, with_crews
from milebound.methods.store_day.large_day import answer_at_once, solve_large_day
from milebound.methods.store_day.size import matrices_take_seconds, outgrows_matrices
from milebound.models.store_day.set_partitioning import MOST_SEQUENCES, SET_PARTITIONING, sequence_count
from milebound.models.store_day.staffing import best_staffing
from milebound.models.store_day.workforce import chained
from milebound.runtime.deadlines import Deadline

_SEQUENCES_A_SECOND = 5000  # a day is finished by the exact model if that has ample time to try all its trips
_GRACE_SECONDS = 1.0  # for the first staffing, so that even a stopped run has a plan
_PATIENCE = 2  # rounds of re-routing without a gain


def solve_day(day: StoreDayInstance, run: Run) -> None:
    if outgrows_matrices(day, run.options.time_limit):
        solve_large_day(day, run)
        return
    start = run.plan
    if matrices_take_seconds(day):
        answer_at_once(day, run)
        if run.closed or (run.plan is not None and run.deadline.passed):
            return
    planner = _Planner(day, run)
    try:
        planner.first_plan(start)
        listable = min(MOST_SEQUENCES, _SEQUENCES_A_SECOND * run.deadline.remaining)
        if not run.closed and sequence_count(day) <= listable:
            formulation_method(SET_PARTITIONING).solve(day, run)
        if not run.closed:
            planner.shortest_routes(run.deadline.share(0.72))
            planner.routes_for_drivers()
    finally:
        planner.record_statistics()


def staff_integrated(
    day: StoreDayInstance, trips: Sequence[Trip], *, solver: str = "highs", deadline: Deadline | None = None
) -> Plan | None:
    """The cheapest legal staffing of these trips, or None if there is none."""
    starts = sorted({trip.start for trip in trips})
    routings = [[[trip for trip in trips if trip.start == start]] for start in starts]
    typed = best_staffing(day, routings, solver=solver, deadline=deadline or Deadline())
    return None if typed is None else rostered(chained(day, typed))


@dataclass
class _Part:
    """A period, its shortest routes and their bound, and every routing found for it."""

    period: Period
    board: Scoreboard
    routings: dict[frozenset[tuple[str, ...]], list[Trip]] = field(default_factory=dict)

    def add(self, tours: Sequence[Tour] | None) -> None:
        orders = self.period.orders
        if tours and self.board.network.cost(own := [Tour(0, tour.nodes) for tour in tours]) < math.inf:
            self.board.offer(own, "search")
            self.add_trips([self.period.trip([orders[node].id for node in tour.nodes]) for tour in tours])

    def add_trips(self, trips: list[Trip]) -> None:
        self.routings[frozenset(trip.stops for trip in trips)] = trips


class _Planner:
    def __init__(self, day: StoreDayInstance, run: Run) -> None:
        self._day, self._run, self._options = day, run, run.options
        self._parts = [_Part(period, Scoreboard(to_network(period.routing))) for period in periods(day)]
        self._typed: list[tuple[int, Trip]] = []
        self._lock = threading.Lock()
        self._employment_bound, self._ideal_drivers = relaxed_staffing(day, run.options.solver, self._grace())

    def first_plan(self, start: Plan | None) -> None:
        given = trips_of(self._day, start) if start else []
        for part in self._parts:
            prove_floor(part.board)
            if given:
                part.add_trips([trip for trip in given if trip.start == part.period.start])
        self._prove("staffing relaxation")
        if not self._run.closed:
            options = self._options.model_copy(update={"iterations": 300})
            self._each(lambda part, until: run_search(part.board, until, options), self._run.deadline.share(0.1))
            self._staff("first trips", self._grace())

    def shortest_routes(self, deadline: Deadline) -> None:
        """Solve each period for distance alone, which gives the bound on transport."""

        def solve_period(part: _Part, until: Deadline) -> None:
            search_and_prove(part.board, until, self._options.model_copy(update={"workers": 1}), self._run.parameters)
            self._prove("periods")

        self._each(solve_period, deadline)
        if not self._run.closed:
            self._staff("staffing", self._run.deadline.share(0.2))

    def routes_for_drivers(self) -> None:
        """First aim at the numbers of drivers that the relaxation suggests, then improve each period among the rest."""
        run = self._run
        for speed in sorted({kind.speed for kind in self._day.workforce if kind.speed < self._day.speed}):
            if not run.closed and self._lateness_matters():
                self._each(partial(self._route_at_speed, speed))
                self._staff("punctual routing", run.deadline.share(0.2))
        drivers, idle_rounds, turn = self._ideal_drivers, 0, 0
        while drivers and idle_rounds < _PATIENCE and not run.closed and not run.deadline.passed:
            before, turn = run.objective, turn + 1
            self._reroute(drivers, turn)
            self._staff("driver-aware routing", run.deadline.share(0.5))
            idle_rounds = 0 if run.objective != before else idle_rounds + 1
            hired = Counter(kind for kind, _ in chained(self._day, self._typed))
            drivers = [hired[kind.id] for kind in self._day.workforce] if self._typed else drivers

    def record_statistics(self) -> None:
        cost, bound = sum(part.board.cost for part in self._parts), sum(part.board.bound for part in self._parts)
        bound = max(bound, self._run.statistics.get("transport_bound", bound))  # the radial bound may be the better
        self._run.statistics.update(employment_bound=self._employment_bound, transport_bound=bound)
        if cost < math.inf:
            proven = sum(part.board.closed for part in self._parts)
            self._run.statistics.update(shortest_transport=cost, routing_gap=relative_gap(cost, bound))
            self._run.statistics.update(periods=len(self._parts), periods_proven=proven)

    def _route_at_speed(self, speed: float, part: _Part, until: Deadline) -> None:
        self._search(part, at_speed(part.board.network, self._day, speed), until)

    def _reroute(self, drivers: Sequence[int], turn: int) -> None:
        def reroute_period(part: _Part, until: Deadline) -> None:
            available = crews(part.period, drivers, self._typed)
            network = with_crews(part.board.network, self._day, available)
            self._search(part, network, until, turn, self._current_tours(part, network, available))

        self._each(reroute_period, parts=[part for part in self._parts if not self._is_ideal(part, drivers)])

    def _search(
        self, part: _Part, network: Network, until: Deadline, turn: int = 0, start: Sequence[Tour] = ()
    ) -> None:
        board = Scoreboard(network)
        board.offer(start, "start")
        brief_search(board, until, self._options, again=turn)
        part.add(board.tours)

    def _current_tours(self, part: _Part, network: Network, available: Sequence[Crew]) -> list[Tour]:
        """The period's present trips, each with the most hurried crew of its type that can take it."""
        node = {order.id: index for index, order in enumerate(part.period.orders)}
        left, tours = network.fleet.size.tolist(), []
        for w, trip in self._typed:
            fits = (
                k for k, crew in enumerate(available) if crew.kind == w and left[k] and trip.is_back_by(crew.back_by)
            )
            if trip.start == part.period.start and (k := next(fits, None)) is not None:
                left[k] -= 1
                tours.append(Tour(k, tuple(node[stop] for stop in trip.stops)))
        return tours

    def _is_ideal(self, part: _Part, drivers: Sequence[int]) -> bool:
        """Whether the period has its shortest routes at the least pay, with drivers to spare."""
        day, period = self._day, part.period
        own = [(w, trip) for w, trip in self._typed if trip.start == period.start]
        out = Counter(w for w, trip in self._typed if trip.start <= period.start and not trip.is_back_by(period.start))
        least_pay = min(kind.pay_per_order for kind in day.workforce)
        cheapest = all(day.workforce[w].pay_per_order == least_pay and out[w] < drivers[w] for w, _ in own)
        shortest = day.cost_per_km * sum(trip.distance for _, trip in own) <= part.board.cost * (1 + 1e-9)
        return bool(own) and cheapest and shortest

    def _lateness_matters(self) -> bool:
        """Whether there is no staffing yet, or the one there is has used most of the late orders allowed."""
        allowed = (1 - self._day.min_on_time) * len(self._day.orders)
        return not self._typed or sum(trip.late[w] for w, trip in self._typed) >= 0.8 * allowed - 1

    def _each(
        self,
        work: Callable[[_Part, Deadline], object],
        deadline: Deadline | None = None,
        parts: Sequence[_Part] | None = None,
    ) -> None:
        parts = self._parts if parts is None else parts
        weights = [len(part.period.orders) ** 1.5 for part in parts]
        share_out(work, parts, weights, deadline or self._run.deadline.share(0.4), self._options.workers)

    def _staff(self, by: str, deadline: Deadline) -> None:
        for part in self._parts:
            part.add(part.board.tours)
        if not all(part.routings for part in self._parts):
            return
        routings = [list(part.routings.values()) for part in self._parts]
        typed = best_staffing(self._day, routings, solver=self._options.solver, deadline=deadline)
        if typed is None:
            self._run.explain("No staffing of the trips found meets the least score and on-time share.")
            return
        plan = rostered(chained(self._day, typed))
        if self._run.offer(plan, by).objective == self._run.objective or not self._typed:
            self._typed = typed

    def _prove(self, by: str) -> None:
        with self._lock:
            self._run.prove(self._employment_bound + sum(part.board.bound for part in self._parts), by)

    def _grace(self) -> Deadline:
        return Deadline(max(_GRACE_SECONDS, 0.1 * self._run.deadline.remaining))
