"""Dispatch in which a user's changed MILP sequences every bid. No shortcut and no cheap rule may stand in for it."""

import math
from collections.abc import Callable, Mapping, Sequence

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.errors import InputError
from milebound.data.fields import TOLERANCE
from milebound.heuristics.dispatch.bidding import Bidding, Itinerary, compiled_reroute
from milebound.heuristics.dispatch.couriers import CourierState, CourierStop
from milebound.heuristics.dispatch.decision import Policy
from milebound.heuristics.dispatch.dispatcher import Dispatcher
from milebound.heuristics.dispatch.selection import Choice
from milebound.models.dispatch.narrowing import only_narrows
from milebound.models.dispatch.rerouting import NAME, CourierBid, JobStop, build_bid, load_sequence, read_sequence
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_Answer = tuple[list[str], float]
"""A sequence of stops, and the model's objective."""


class NoBidError(Exception):
    """The day cannot be finished under the changed model."""


class ModelDispatcher(Dispatcher):
    """`build` gives a bid's model. The time is shared out among the day's jobs, so that one hard bid cannot take it."""

    def __init__(
        self,
        day: DispatchInstance,
        policy: Policy,
        build: Callable[[CourierBid], Model],
        solver: str,
        deadline: Deadline,
    ) -> None:
        super().__init__(day, policy, solver=solver, deadline=deadline)
        self._settings, self._build, self._solver, self._limit = day, build, solver, deadline
        self._jobs_left = sum(len(order.jobs) for order in day.orders)
        self._bids = self._unproven = self._unproven_before = 0

    @property
    def statistics(self) -> dict[str, float]:
        return super().statistics | {"bids": self._bids, "unproven_bids": self._unproven}

    def _bidding(self, minutes: Floats, now: float) -> Bidding:
        self._jobs_left -= 1
        self._unproven_before = self._unproven
        return _ModelBidding(self._settings, minutes, now, self._answer)

    def _without_policy(self, job: Sequence[CourierStop], fleet: Mapping[int, CourierState]) -> Choice:
        order = job[0].job.order.id
        if self._limit.passed:
            raise NoBidError(
                f"The time ran out at order {order!r}. No cheap rule finishes the day, since it would not keep the "
                f"changed {NAME} model. Raise time_limit."
            )
        found = "has no solution" if self._unproven == self._unproven_before else "gave no solution in the time it had"
        raise NoBidError(
            f"For order {order!r}, the changed {NAME} model {found} with any courier, even with max_delay waived. "
            "Earlier choices may have led there. That proves nothing about the problem."
        )

    def _answer(self, bid: CourierBid, usual: Sequence[str] | None, on_time: bool) -> _Answer | None:
        """`usual` is the compiled routine's sequence, and `on_time` says whether it keeps the day's `max_delay`.

        Where the change only takes sequences away, nothing beats the usual one, which spares most searches.
        """
        if self._limit.passed:
            return None
        self._bids += 1
        model, plain, enough = self._build(bid), build_bid(self._settings, bid), None
        if usual is not None:
            load_sequence(model, usual)
            load_sequence(plain, usual)
            enough = pyo.value(plain.epsilon)
        if not only_narrows(model, plain):
            return self._search(model, bid, None)
        return self._search(model, bid, enough) if on_time else None

    def _search(self, model: Model, bid: CourierBid, enough: float | None) -> _Answer | None:
        """Of equally good sequences the first wins, which is the warm start. So only the change moves the result."""
        objective = next(model.component_data_objects(pyo.Objective, active=True), 0)
        deadline = self._limit.share(1 / (1 + self._jobs_left + len(self._settings.couriers)))
        found: list[_Answer] = []

        def reached() -> bool:
            return enough is not None and bool(found) and (found[-1][1] > enough or _tie(found[-1][1], enough))

        def keep() -> None:
            found.append((read_sequence(model, bid), float(pyo.value(objective))))
            if reached():
                deadline.cancel()

        outcome = solve_model(model, solver=self._solver, deadline=deadline, warm_start=True, on_solution=keep)
        if outcome.status not in ("optimal", "infeasible") and not reached():
            if outcome.bound is None and outcome.doubt is None and not deadline.passed:
                raise InputError(f"{NAME}: the objective is unbounded. Give your own variables bounds.")
            self._unproven += 1
        return next((answer for answer in found if _tie(answer[1], found[-1][1])), None)


def _tie(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


class _ModelBidding(Bidding):
    def __init__(
        self,
        day: DispatchInstance,
        minutes: Floats,
        now: float,
        answer: Callable[[CourierBid, Sequence[str] | None, bool], _Answer | None],
    ) -> None:
        super().__init__(day, minutes, now, compiled_reroute)
        self._answer = answer

    def with_job(self, state: CourierState, job: Sequence[CourierStop], max_delay: float) -> Itinerary | None:
        """The model alone says how late a job may be, since the user may have changed that too."""
        visits = (*state.plan, *job)
        bid = CourierBid(
            state.courier.id,
            self.open_stops(state, visits),
            [JobStop(visit.job, visit.at) for visit in visits],
            late_under_way=max(0.0, self.as_planned(state, ()).worst_lateness),
            waived=math.isinf(max_delay),
        )
        on_time = super().with_job(state, job, max_delay)
        usual = on_time or super().with_job(state, job, math.inf)
        names = [JobStop(visit.job, visit.at).name for visit in usual.visits] if usual else None
        answer = self._answer(bid, names, on_time is not None)
        if answer is None:
            return None
        named = dict(zip(bid.names, visits, strict=True))
        return self.as_planned(state, [named[name] for name in answer[0]])._replace(model_objective=answer[1])
