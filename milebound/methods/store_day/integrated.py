"""The default method for a store's day: route, staff, then route again knowing what the drivers cost."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from milebound.data.errors import InputError
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.result import relative_gap
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, TypedTrips, periods, rostered, trips_of
from milebound.data.store_day.size import matrices_take_seconds, outgrows_matrices
from milebound.heuristics.store_day.crews import at_speed, crew_tours, crews, with_crews
from milebound.heuristics.store_day.period_pool import PeriodPool
from milebound.methods.formulations import formulation_method
from milebound.methods.run import Run
from milebound.methods.schedule import brief_search, prove_floor, run_search, search_and_prove
from milebound.methods.store_day.changed_staffing import ChangedStaffing
from milebound.methods.store_day.large_day import answer_at_once, solve_large_day
from milebound.models.store_day.bounds import relaxed_staffing
from milebound.models.store_day.set_partitioning import MOST_SEQUENCES, SET_PARTITIONING, sequence_count
from milebound.models.store_day.staffing import Routings, best_staffing, sole_routings
from milebound.models.store_day.workforce import chained
from milebound.runtime.deadlines import Deadline
from milebound.runtime.parts import share_out

FIRST_ITERATIONS = 300  # of the search for each period's first trips
_SEQUENCES_A_SECOND = 5000  # a day is finished by the exact model if that has ample time to try all its trips
_GRACE_SECONDS = 1.0  # for the first staffing, so that even a stopped run has a plan
_PATIENCE = 2  # rounds of re-routing without a gain


def solve_day(day: StoreDayInstance, run: Run) -> None:
    if run.changes:
        _solve_with_changed_staffing(day, run)
        return
    if outgrows_matrices(day, run.options.time_limit):
        solve_large_day(day, run)
        return
    start = run.plan
    if matrices_take_seconds(day):
        answer_at_once(day, run)
        if run.closed or (run.plan is not None and run.deadline.passed):
            return
    _DayPlanner(day, run).plan(start)


def _solve_with_changed_staffing(day: StoreDayInstance, run: Run) -> None:
    """The steps for large days make plans without the staffing model, so none of them is taken."""
    staffing = ChangedStaffing(day, run)
    if staffing.staff_own_trips(run.deadline):
        return
    if outgrows_matrices(day, run.options.time_limit):
        raise InputError(
            "models: staffing: the day is too large to be routed again for a changed model within this time limit. "
            "Solve it unchanged, and give that result to formulate as plan=."
        )
    _ChangedDayPlanner(day, run, staffing).plan(run.start)


def staff_integrated(
    day: StoreDayInstance, trips: Sequence[Trip], *, solver: str = "highs", deadline: Deadline | None = None
) -> Plan | None:
    """The cheapest legal staffing of these trips, or None if there is none."""
    typed = best_staffing(day, sole_routings(trips), solver=solver, deadline=deadline or Deadline())
    return None if typed is None else rostered(chained(day, typed))


class _DayPlanner:
    def __init__(self, day: StoreDayInstance, run: Run) -> None:
        self._day, self._run, self._options = day, run, run.options
        self._pools = [PeriodPool(period, Scoreboard(to_network(period.routing))) for period in periods(day)]
        self._typed: TypedTrips = []
        self._lock = threading.Lock()
        self._employment_bound, self._ideal_drivers = relaxed_staffing(day, run.options.solver, self._grace())
        self._most_drivers: Sequence[float] | None = None

    def plan(self, start: Plan | None) -> None:
        run = self._run
        try:
            self.first_plan(start)
            listable = min(MOST_SEQUENCES, _SEQUENCES_A_SECOND * run.deadline.remaining)
            if not run.closed and sequence_count(self._day) <= listable:
                self.try_every_trip()
            if not run.closed:
                self.shortest_routes(run.deadline.share(0.72))
                self.routes_for_drivers()
        finally:
            self.record_statistics()

    def first_plan(self, start: Plan | None) -> None:
        for pool in self._pools:
            prove_floor(pool.board)
        self._add_trips(trips_of(self._day, start) if start else [])
        self._prove("staffing relaxation")
        if not self._run.closed:
            options = self._options.model_copy(update={"iterations": FIRST_ITERATIONS})
            self._each(lambda pool, until: run_search(pool.board, until, options), self._run.deadline.share(0.1))
            self._staff("first trips", self._grace())

    def try_every_trip(self) -> None:
        formulation_method(SET_PARTITIONING).solve(self._day, self._run)

    def shortest_routes(self, deadline: Deadline) -> None:
        """Solve each period for distance alone, which gives the bound on transport."""

        def solve_period(pool: PeriodPool, until: Deadline) -> None:
            search_and_prove(pool.board, until, self._options.model_copy(update={"workers": 1}), self._run.parameters)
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
            before, turn = run.plan, turn + 1
            self._reroute(drivers, turn)
            self._staff("driver-aware routing", run.deadline.share(0.5))
            idle_rounds = 0 if run.plan is not before else idle_rounds + 1
            hired = Counter(kind for kind, _ in chained(self._day, self._typed))
            drivers = [hired[kind.id] for kind in self._day.workforce] if self._typed else drivers

    def record_statistics(self) -> None:
        cost, bound = sum(pool.board.cost for pool in self._pools), sum(pool.board.bound for pool in self._pools)
        bound = max(bound, self._run.statistics.get("transport_bound", bound))  # the radial bound may be the better
        self._run.statistics.update(employment_bound=self._employment_bound, transport_bound=bound)
        if cost < math.inf:
            proven = sum(pool.board.closed for pool in self._pools)
            self._run.statistics.update(shortest_transport=cost, routing_gap=relative_gap(cost, bound))
            self._run.statistics.update(periods=len(self._pools), periods_proven=proven)

    def _add_trips(self, trips: Sequence[Trip]) -> None:
        """Those of a whole day, or none."""
        for pool in self._pools if trips else ():
            pool.add_trips([trip for trip in trips if trip.start == pool.period.start])

    def _route_at_speed(self, speed: float, pool: PeriodPool, until: Deadline) -> None:
        self._search(pool, at_speed(pool.board.network, self._day, speed), until)

    def _reroute(self, drivers: Sequence[int], turn: int) -> None:
        def reroute_period(pool: PeriodPool, until: Deadline) -> None:
            available = crews(pool.period, drivers, self._typed, self._most_drivers)
            if not available:
                return
            network = with_crews(pool.board.network, self._day, available)
            self._search(pool, network, until, turn, crew_tours(pool.period, self._typed, network, available))

        self._each(reroute_period, pools=[pool for pool in self._pools if not pool.is_ideal(self._typed, drivers)])

    def _search(
        self, pool: PeriodPool, network: Network, until: Deadline, turn: int = 0, start: Sequence[Tour] = ()
    ) -> None:
        board = Scoreboard(network)
        board.offer(start, "start")
        brief_search(board, until, self._options, again=turn)
        pool.add(board.tours)

    def _lateness_matters(self) -> bool:
        """Whether there is no staffing yet, or the one there is has used most of the late orders allowed."""
        allowed = (1 - self._day.min_on_time) * len(self._day.orders)
        return not self._typed or sum(trip.late[w] for w, trip in self._typed) >= 0.8 * allowed - 1

    def _each(
        self,
        work: Callable[[PeriodPool, Deadline], object],
        deadline: Deadline | None = None,
        pools: Sequence[PeriodPool] | None = None,
    ) -> None:
        pools = self._pools if pools is None else pools
        weights = [len(pool.period.orders) ** 1.5 for pool in pools]
        share_out(work, pools, weights, deadline or self._run.deadline.share(0.4), self._options.workers)

    def _staff(self, by: str, deadline: Deadline) -> None:
        for pool in self._pools:
            pool.add(pool.board.tours)
        if all(pool.routings for pool in self._pools):
            self._staff_routings([list(pool.routings.values()) for pool in self._pools], by, deadline)

    def _staff_routings(self, routings: Routings, by: str, deadline: Deadline) -> None:
        typed = best_staffing(self._day, routings, solver=self._options.solver, deadline=deadline)
        if typed is None:
            self._run.explain("No staffing of the trips found meets the least score and on-time share.")
            return
        plan = rostered(chained(self._day, typed))
        if self._run.offer(plan, by).objective == self._run.objective or not self._typed:
            self._typed = typed

    def _prove(self, by: str) -> None:
        with self._lock:
            self._run.prove(self._employment_bound + sum(pool.board.bound for pool in self._pools), by)

    def _grace(self) -> Deadline:
        return Deadline(max(_GRACE_SECONDS, 0.1 * self._run.deadline.remaining))


class _ChangedDayPlanner(_DayPlanner):
    """The same steps, in which the user's model staffs the trips and says which drivers to route for."""

    def __init__(self, day: StoreDayInstance, run: Run, staffing: ChangedStaffing) -> None:
        super().__init__(day, run)
        self._staffing = staffing

    def first_plan(self, start: Plan | None) -> None:
        super().first_plan(start)
        self._relax()

    def try_every_trip(self) -> None:
        self._add_trips(self._staffing.best_of_all_trips(self._run.deadline.share(0.7)))
        self._staff("set-partitioning", self._grace())

    def routes_for_drivers(self) -> None:
        self._relax()
        if not self._run.closed and not self._run.deadline.passed:
            day_periods = [pool.period for pool in self._pools]
            self._most_drivers = self._staffing.most_drivers(day_periods, self._run.deadline.share(0.1))
            super().routes_for_drivers()

    def _relax(self) -> None:
        bounds = {pool.period: pool.board.bound for pool in self._pools}
        drivers = self._staffing.relax(bounds, self._grace())
        self._ideal_drivers = drivers or self._ideal_drivers

    def _staff_routings(self, routings: Routings, by: str, deadline: Deadline) -> None:
        self._typed = self._staffing.staff(routings, by, deadline) or self._typed
