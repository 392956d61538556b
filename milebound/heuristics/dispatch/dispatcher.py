"""Live dispatch: orders come in one at a time, and each is assigned at once, for good."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from milebound.data.dispatch.instance import DispatchInstance, FoodOrder, Job
from milebound.data.errors import InputError
from milebound.data.fields import Id, Record, Time
from milebound.data.plan import Plan, Route
from milebound.data.validation.faults import suggestion, validated
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.heuristics.dispatch.bidding import Bidding, compiled_reroute, milp_reroute
from milebound.heuristics.dispatch.couriers import CourierState, CourierStop
from milebound.heuristics.dispatch.decision import Assignment, Policy, planned_stops
from milebound.heuristics.dispatch.orders import placed_order
from milebound.heuristics.dispatch.policies import POLICIES
from milebound.heuristics.dispatch.rerouting import compile_rerouting
from milebound.heuristics.dispatch.roads import TravelMinutes
from milebound.heuristics.dispatch.selection import Choice, by_haste, by_policy, decision_for
from milebound.models.gateway import SolverName
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


class NoRoadError(InputError):
    """The matrix has no arcs by which any courier could do a job."""


class _Rerouting(Record):
    reroute: Literal["compiled", "milp"]
    solver: SolverName


class _Notice(Record):
    order: Id
    restaurant: Id
    at: Time


class Dispatcher:
    """Call `place` and `ready` as things happen, and `finish` for the day's trace.

    `day` gives the settings, restaurants and couriers, as an instance or a dict; its orders are not read. `policy` is
    a function from a `Decision` to one of its candidates, or a method's name, with its parameters as further keywords.
    Once the `deadline` has passed, a cheap rule replaces the policy. A call that raises an error changes nothing.
    """

    def __init__(
        self,
        day: DispatchInstance | Mapping[str, Any],
        policy: Policy | str = "auto",
        *,
        reroute: str = "compiled",
        solver: str = "highs",
        deadline: Deadline | None = None,
        **parameters: object,
    ) -> None:
        if not isinstance(day, DispatchInstance | Mapping):
            raise InputError(f"expected a dispatch instance or a dict, not {type(day).__name__}")
        self._day = day = validated(DispatchInstance, dict(day) | {"orders": ()})
        refuse_added_fields(day)
        self._policy = _policy(policy, parameters)
        self._deadline = deadline or Deadline()
        milp = validated(_Rerouting, {"reroute": reroute, "solver": solver}).reroute == "milp"
        self._reroute = milp_reroute(solver, self._deadline) if milp else compiled_reroute
        compile_rerouting()
        self._roads = TravelMinutes(day)
        self._restaurants = {restaurant.id: number for number, restaurant in enumerate(day.restaurants)}
        self._states = [
            CourierState(courier, place, courier.on, courier.on)
            for place, courier in enumerate(day.couriers, len(day.restaurants))
        ]
        self._on = np.array([courier.on for courier in day.couriers])
        self._off = np.array([math.inf if courier.off is None else courier.off for courier in day.couriers])
        self._fair_shares = np.zeros(len(day.couriers))
        self._now = -math.inf
        self._pickups: dict[str, dict[str | None, CourierStop]] = {}
        self._placed: list[float] = []
        self._log: list[tuple[float, str]] = []  # each decision's seconds, and how it was made

    def __contains__(self, order: object) -> bool:
        """Whether an order of this id has been placed."""
        return order in self._pickups

    def place(self, order: Mapping[str, Any] | FoodOrder) -> list[Assignment]:
        """Assign an order at its `placed` time: one assignment a job, or none if every shift is over.

        It has the fields of an instance's order, but its items have no `ready` unless that has passed.
        """
        started = time.perf_counter()
        self._require_open()
        new = placed_order(order, self._day, self._now)
        if new.id in self:
            raise InputError(f"order {new.id!r}: an order of this id was placed before")
        states = self._moved_on(new.placed)
        place = self._roads.add(new, (place for state in self._states for place in state.places))
        jobs = [[*(self._pickup(job, name) for name in job.restaurants), CourierStop(job, place)] for job in new.jobs]
        available = np.flatnonzero(self._off >= new.placed).tolist()
        on_shift = (self._on <= new.placed) & (self._off >= new.placed)
        fair_shares, assignments, log = self._fair_shares, [], []
        for job in jobs if available else ():
            (number, plan), how = self._choose(job, {number: states[number] for number in available}, fair_shares)
            state = states[number]
            states[number] = state._replace(
                plan=tuple(plan.visits),
                planned_at=max(new.placed, state.planned_at),
                planned_end=plan.arrivals[-1] + self._day.dropoff_service,
                jobs=state.jobs + 1,
            )
            fair_shares = fair_shares + on_shift / max(1, on_shift.sum())
            assignments.append(Assignment(new.id, job[0].job.restaurants, state.courier.id, planned_stops(plan)))
            log.append((time.perf_counter() - started, how))
            started = time.perf_counter()
        pickups = {visit.at: visit for job in jobs for visit in job[:-1]}
        # No call comes between these lines, so Ctrl-C cannot part them.
        self._states, self._fair_shares, self._now, self._pickups[new.id] = states, fair_shares, new.placed, pickups
        self._placed += [new.placed]
        self._log += log
        return assignments

    def ready(self, order: str, restaurant: str, at: float | str) -> None:
        """All of the order's food at this restaurant is ready. News of an earlier time counts from the last event."""
        self._require_open()
        notice = validated(_Notice, {"order": order, "restaurant": restaurant, "at": at})
        if order not in self:
            raise InputError(f"order {order!r} has not been placed")
        if (pickup := self._pickups[order].get(restaurant)) is None:
            raise InputError(f"order {order!r} has no item from restaurant {restaurant!r}")
        self._now = max(self._now, notice.at)
        if pickup.ready is None:
            pickup.ready = self._now

    def finish(self) -> Plan:
        """End the day: the couriers complete their plans. All food that they are to fetch must be ready by now."""
        states = self._moved_on(math.inf)
        if waiting := [state.trace[-1][0] for state in states if state.plan]:
            order, restaurant = waiting[0].job.order.id, waiting[0].at
            raise InputError(f"order {order!r} is not ready at restaurant {restaurant!r}; call ready() before finish()")
        self._now = math.inf
        stops = ((state.courier.id, tuple(visit.stop(arrive) for visit, arrive in state.trace)) for state in states)
        return Plan(routes=tuple(Route(vehicle=courier, stops=trace) for courier, trace in stops if trace))

    @property
    def statistics(self) -> dict[str, float]:
        """How many decisions there were, how long they took, and how many waived `max_delay` or were hurried."""
        milliseconds = [1000 * seconds for seconds, _ in self._log] or [0.0]
        return {
            "decisions": len(self._log),
            "decision_ms_p99": float(np.percentile(milliseconds, 99)),
            "decision_ms_max": max(milliseconds),
            "waived_decisions": sum(how == "waived" for _, how in self._log),
            "hurried_decisions": sum(how == "hurried" for _, how in self._log),
        }

    def _require_open(self) -> None:
        if self._now == math.inf:
            raise InputError("the day is finished; make a new Dispatcher")

    def _moved_on(self, now: float) -> list[CourierState]:
        day, minutes = self._day, self._roads.minutes
        return [state.moved_on(now, day, minutes) if state.plan else state for state in self._states]

    def _pickup(self, job: Job, restaurant: str) -> CourierStop:
        number = self._restaurants[restaurant]
        awaited = [item.expected for item in job.order.items if item.restaurant == restaurant and item.ready is None]
        now = job.order.placed
        return CourierStop(job, number, number, restaurant, max(awaited, default=now), None if awaited else now)

    def _choose(
        self, job: Sequence[CourierStop], fleet: Mapping[int, CourierState], fair_shares: Floats
    ) -> tuple[Choice, str]:
        if not self._deadline.passed:
            bidding = self._bidding(self._roads.minutes, job[0].job.order.placed)
            decision = decision_for(job, fleet, bidding, fair_shares.tolist(), self._placed)
            if decision and not self._deadline.passed:
                return by_policy(self._policy, decision), "waived" if decision.waived else "policy"
        return self._without_policy(job, fleet), "hurried"

    def _bidding(self, minutes: Floats, now: float) -> Bidding:
        return Bidding(self._day, minutes, now, self._reroute)

    def _without_policy(self, job: Sequence[CourierStop], fleet: Mapping[int, CourierState]) -> Choice:
        order = job[0].job.order
        if choice := by_haste(job, fleet, Bidding(self._day, self._roads.minutes, order.placed, compiled_reroute)):
            return choice
        raise NoRoadError(f"order {order.id!r}: the matrix has no arcs by which a courier could go on to deliver it")


def _policy(policy: Policy | str, parameters: Mapping[str, object]) -> Policy:
    if callable(policy):
        if parameters:
            raise InputError(f"{', '.join(parameters)}: a policy that is a function takes no parameters")
        return policy
    if not isinstance(policy, str) or policy not in POLICIES:
        raise InputError(
            f"policy: {policy!r} is neither a function nor a known name{suggestion(str(policy), POLICIES)}"
        )
    named: Any = POLICIES[policy]
    made: Policy = validated(named, parameters)
    return made
