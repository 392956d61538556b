"""Choosing a job's courier: by a policy, or by a cheap rule when there is no time."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from milebound.data.errors import InputError
from milebound.heuristics.dispatch.bidding import Bidding, Itinerary
from milebound.heuristics.dispatch.couriers import CourierState, CourierStop
from milebound.heuristics.dispatch.decision import Candidate, Decision, Policy
from milebound.heuristics.dispatch.outlook import Outlook

Choice = tuple[int, Itinerary]
"""A courier's number and its new plan."""


def decision_for(
    job: Sequence[CourierStop],
    fleet: Mapping[int, CourierState],
    bidding: Bidding,
    fair_shares: Sequence[float],
    placed: Sequence[float],
) -> Decision | None:
    """Pseudo-assign the job to every courier. None if no courier has roads for it."""
    plans = {number: (state, bidding.as_planned(state, state.plan)) for number, state in fleet.items()}
    for max_delay in (bidding.day.max_delay, math.inf):
        candidates = tuple(
            Candidate(
                state.courier.id,
                after.epsilon,
                after.epsilon - before.epsilon,
                after.late_jobs,
                after.late_jobs - before.late_jobs,
                state.jobs,
                fair_shares[number],
                number,
                after,
            )
            for number, (state, before) in plans.items()
            if (after := bidding.with_job(state, job, max_delay))
        )
        if candidates:
            outlook = Outlook(bidding, plans, job[0].job.order.due, placed)
            return Decision(bidding.now, job[0].job, candidates, max_delay == math.inf, outlook)
    return None


def by_policy(policy: Policy, decision: Decision) -> Choice:
    chosen = policy(decision)
    if not any(chosen is candidate for candidate in decision.candidates):
        raise InputError(f"policy: must return one of decision.candidates, not {chosen!r}")
    return chosen._number, chosen._itinerary


def by_haste(job: Sequence[CourierStop], fleet: Mapping[int, CourierState], bidding: Bidding) -> Choice | None:
    """The courier who reaches the job's first restaurant soonest after its other stops does the job last."""
    minutes, states = bidding.minutes, fleet.values()
    ends = [state.plan[-1].place if state.plan else state.place for state in states]
    arrivals = np.maximum(bidding.now, [state.planned_end for state in states]) + minutes[ends, job[0].place]
    number = list(fleet)[arrivals.argmin()]
    if math.isinf(arrivals.min() + sum(minutes.item(a.place, b.place) for a, b in pairwise(job))):
        # Roads are missing, so the order of the stops matters.
        plans = ((number, bidding.with_job(state, job, math.inf)) for number, state in fleet.items())
        return next(((number, plan) for number, plan in plans if plan), None)
    return number, bidding.as_planned(fleet[number], (*fleet[number].plan, *job))
