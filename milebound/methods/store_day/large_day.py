"""The default method for a day too large for matrices: sweep, staff, then search sector by sector."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, TypedTrips, periods, rostered, trips_of
from milebound.heuristics.store_day.sectors import improved
from milebound.heuristics.store_day.sweep import cautious_cuts, lined_up, of_one_type, swept
from milebound.methods.run import Run
from milebound.methods.schedule import brief_search
from milebound.models.store_day.bounds import radial_bound, staffing_bound
from milebound.models.store_day.staffing import best_staffing
from milebound.models.store_day.workforce import chained, day_cost
from milebound.runtime.deadlines import Deadline

_GRACE_SECONDS = 1.0  # for the models that a first plan or bound needs, even in a stopped run
_PATIENCE = 2  # turns without a gain; the sectors' borders have two positions


def solve_large_day(day: StoreDayInstance, run: Run) -> None:
    """The day must have no `matrix`, and no order out of reach."""
    planner = _LargeDayPlanner(day, run)
    planner.first_plan()
    planner.prove()
    if not run.closed and (run.plan is None or not run.deadline.passed):
        planner.mix_types()
    planner.search_sectors()


def answer_at_once(day: StoreDayInstance, run: Run) -> None:
    """The bound and, if one type can serve all orders, a plan: something to hand in while matrices are being built."""
    planner = _LargeDayPlanner(day, run)
    planner.first_plan()
    planner.prove()


class _LargeDayPlanner:
    def __init__(self, day: StoreDayInstance, run: Run) -> None:
        self._day, self._run = day, run
        self._periods = [lined_up(period) for period in periods(day)]
        self._swept = [swept(period) for period in self._periods]
        self._typed: TypedTrips = []
        self._cost = math.inf
        self._checking_seconds = 0.0

    def first_plan(self) -> None:
        """The start, or else one type for all trips, which needs no model."""
        day, run = self._day, self._run
        if run.plan is not None:
            number = {kind.id: w for w, kind in enumerate(day.workforce)}
            kinds = (number[route.type or ""] for route in run.plan.routes if route.stops)
            self._typed = list(zip(kinds, trips_of(day, run.plan), strict=True))
            self._cost = day_cost(day, self._typed)
        elif typed := of_one_type(day, self._periods, self._swept):
            self._offer([typed], "sweep")

    def prove(self) -> None:
        run = self._run
        transport = math.fsum(map(radial_bound, self._periods))
        employment = staffing_bound(self._day, solver=run.options.solver, deadline=self._grace())
        run.statistics.update(employment_bound=employment, transport_bound=transport, periods=len(self._periods))
        run.prove(employment + transport, "radial bound")

    def mix_types(self) -> None:
        """Let the staffing model choose among the swept trips and more cautious cuts of them."""
        present, routings = self._by_period(), []
        for period, trips in zip(self._periods, self._swept, strict=True):
            if self._typed and self._run.deadline.passed:
                return
            found = [*cautious_cuts(period, trips), present[period.start]]
            routings.append(list({frozenset(t.stops for t in cut): cut for cut in found if cut}.values()))
        self._offer([self._staffed(routings, self._grace())], "staffing")
        if not self._typed:
            self._run.explain("No staffing of the trips found meets the least score and on-time share.")

    def search_sectors(self) -> None:
        run, turn, idle_turns = self._run, 0, 0
        while self._typed and idle_turns < _PATIENCE and not run.closed:
            reserve = 4 * self._checking_seconds  # to check what a turn finds, and for the caller to write it out
            spare = run.deadline.remaining - reserve
            if spare <= self._checking_seconds:
                return
            # Ctrl-C loses the turn under way, so a long run takes several.
            deadline = run.deadline.within(spare / 2 if spare > 3 * reserve else spare)
            search = partial(brief_search, options=run.options, again=turn)
            before, typed = (
                self._cost,
                improved(self._periods, self._typed, search, deadline, run.options.workers, turn),
            )
            candidates = [typed]
            if len(typed) < len(self._typed) and run.deadline.remaining > reserve:
                routings = [[trips] for _, trips in sorted(self._by_period(typed).items())]
                candidates.append(self._staffed(routings, run.deadline.share(0.1)))
            self._offer(candidates, "sectors")
            turn, idle_turns = turn + 1, 0 if self._cost < before else idle_turns + 1

    def _by_period(self, typed: TypedTrips | None = None) -> dict[float, list[Trip]]:
        trips = defaultdict(list)
        for _, trip in typed or self._typed:
            trips[trip.start].append(trip)
        return trips

    def _staffed(self, routings: Sequence[Sequence[list[Trip]]], deadline: Deadline) -> TypedTrips:
        return best_staffing(self._day, routings, solver=self._run.options.solver, deadline=deadline) or []

    def _offer(self, candidates: Iterable[TypedTrips], by: str) -> None:
        """Checking takes seconds, so only the cheapest is offered, and only if it gains and can still be reported."""
        if self._typed and self._run.deadline.passed:
            return
        began = time.monotonic()
        priced = ((day_cost(self._day, typed), typed) for typed in candidates if typed)
        cost, typed = min(priced, key=lambda pair: pair[0], default=(math.inf, []))
        if cost < self._cost * (1 - 1e-12):
            if self._run.offer(rostered(chained(self._day, typed)), by).valid:
                self._typed, self._cost = typed, cost
            self._checking_seconds = time.monotonic() - began

    def _grace(self) -> Deadline:
        """A tenth of the time left; it outlasts the run's deadline only while the run lacks a plan or a bound."""
        run = self._run
        answered = run.plan is not None and run.bound is not None
        return Deadline(max(_GRACE_SECONDS, 0.1 * run.deadline.remaining), run.deadline if answered else None)
