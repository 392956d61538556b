"""Dispatch in which a user's changed MILP sequences every bid. No shortcut and no cheap rule may stand in for it."""

import math
from collections.abc import Callable, Mapping, Sequence

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.errors import InputError
from milebound.heuristics.dispatch.bidding import Bidding, Itinerary, compiled_reroute
from milebound.heuristics.dispatch.couriers import CourierState, CourierStop
from milebound.heuristics.dispatch.decision import Policy
from milebound.heuristics.dispatch.dispatcher import Dispatcher
from milebound.heuristics.dispatch.selection import Choice, by_policy, decision_for
from milebound.models.dispatch.rerouting import NAME, CourierBid, JobStop, load_sequence, read_sequence
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_TIE = 1e-6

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
        self._build, self._solver = build, solver
        self._jobs_left = sum(len(order.jobs) for order in day.orders)
        self._bids = self._unproven = 0

    @property
    def statistics(self) -> dict[str, float]:
        return super().statistics | {"bids": self._bids, "unproven_bids": self._unproven}

    def _choose(
        self, job: Sequence[CourierStop], fleet: Mapping[int, CourierState], fair_shares: Floats
    ) -> tuple[Choice, str]:
        order, unproven = job[0].job.order, self._unproven
        bidding = _ModelBidding(self._day, self._roads.minutes, order.placed, self._answer)
        decision = decision_for(job, fleet, bidding, fair_shares.tolist(), self._placed)
        if decision is None:
            found = "has no solution" if self._unproven == unproven else "gave no solution in the time it had"
            raise NoBidError(
                f"For order {order.id!r}, the changed {NAME} model {found} with any courier, even with max_delay "
                "waived. Earlier choices may have led there. That proves nothing about the problem."
            )
        self._jobs_left -= 1
        return by_policy(self._policy, decision), "waived" if decision.waived else "policy"

    def _answer(self, bid: CourierBid, usual: Sequence[str] | None) -> _Answer | None:
        """Of equally good sequences the `usual` one wins, so that only the user's change moves the result."""
        if self._deadline.passed:
            raise NoBidError(
                f"The time ran out at order {bid.listed[-1].job.order.id!r}. No cheap rule finishes the day, since it "
                f"would not keep the changed {NAME} model. Raise time_limit."
            )
        model, found = self._build(bid), []
        if usual is not None:
            load_sequence(model, usual)
        objective = next(model.component_data_objects(pyo.Objective, active=True), 0)
        deadline = self._deadline.share(1 / (self._jobs_left + len(self._states)))
        outcome = solve_model(
            model,
            solver=self._solver,
            deadline=deadline,
            warm_start=usual is not None,
            on_solution=lambda: found.append((read_sequence(model, bid), float(pyo.value(objective)))),
        )
        if outcome.status not in ("optimal", "infeasible"):
            if outcome.bound is None and outcome.doubt is None and not deadline.passed:
                raise InputError(f"{NAME}: the objective is unbounded. Give your own variables bounds.")
            self._unproven += 1
        self._bids += 1
        return next((one for one in found if math.isclose(one[1], found[-1][1], rel_tol=_TIE, abs_tol=_TIE)), None)


class _ModelBidding(Bidding):
    def __init__(
        self,
        day: DispatchInstance,
        minutes: Floats,
        now: float,
        answer: Callable[[CourierBid, Sequence[str] | None], _Answer | None],
    ) -> None:
        super().__init__(day, minutes, now, compiled_reroute)
        self._answer = answer

    def with_job(self, state: CourierState, job: Sequence[CourierStop], max_delay: float) -> Itinerary | None:
        """The model alone says how late a job may be, since the user may have changed that too."""
        visits = (*state.plan, *job)
        bid = CourierBid(
            state.courier.id,
            self._open_stops(state, visits),
            [JobStop(visit.job, visit.at) for visit in visits],
            late_under_way=max(0.0, self.as_planned(state, ()).worst_lateness),
            waived=math.isinf(max_delay),
        )
        usual = super().with_job(state, job, max_delay) or super().with_job(state, job, math.inf)
        answer = self._answer(bid, [JobStop(visit.job, visit.at).name for visit in usual.visits] if usual else None)
        if answer is None:
            return None
        named = dict(zip(bid.names, visits, strict=True))
        return self.as_planned(state, [named[name] for name in answer[0]])._replace(model_objective=answer[1])
