"""The built-in policies. Each is a record of its parameters that is called like a user's function."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from milebound.data.fields import NonNegative, Record
from milebound.heuristics.dispatch.decision import Candidate, Decision

_NOISE = 1e-9  # a measure that differs by less is not better


class PricedPolicy(Record):
    """The largest change in ε, less a price in minutes for each job made late and each job above a fair share."""

    late_price: NonNegative = 15
    workload_price: NonNegative = 2

    def __call__(self, decision: Decision) -> Candidate:
        return max(decision.candidates, key=self._bid)

    def _bid(self, candidate: Candidate) -> float:
        surplus = candidate.jobs - candidate.fair_share
        return candidate.epsilon_change - self.late_price * candidate.late_jobs_change - self.workload_price * surplus


class Myopic(Record):
    """The largest ε."""

    def __call__(self, decision: Decision) -> Candidate:
        return _largest_epsilon(decision)


class Balanced(Record):
    """The most responsive courier whose ε is within `lambda_1`, or else `lambda_2`, of the largest (§4.2)."""

    lambda_1: NonNegative = 0.05
    lambda_2: NonNegative = 0.1
    eta: Annotated[int, Field(ge=1, strict=True)] = 3

    def __call__(self, decision: Decision) -> Candidate:
        best = _largest_epsilon(decision)
        for share in (self.lambda_1, self.lambda_2):
            if rivals := list(_rivals(decision, best, share)):
                measures = [decision.responsiveness(rival, self.eta) for rival in rivals]
                if max(measures) > decision.responsiveness(best, self.eta) + _NOISE:
                    return rivals[measures.index(max(measures))]
        return best


class Proactive(Record):
    """Of couriers with ε within `tolerance` of the largest, the least equity that loses no dispersion (§2)."""

    tolerance: NonNegative = 0.1

    def __call__(self, decision: Decision) -> Candidate:
        best = _largest_epsilon(decision)
        equity = {rival: decision.equity(rival) for rival in _rivals(decision, best, self.tolerance)}
        if not equity:
            return best
        to_beat = decision.equity(best) - _NOISE
        for rival in sorted(equity, key=equity.__getitem__):
            if equity[rival] < to_beat and decision.dispersion(rival) >= decision.dispersion(best) - _NOISE:
                return rival
        return best


POLICIES: dict[str, type[PricedPolicy | Balanced | Myopic | Proactive]] = {
    "auto": PricedPolicy,
    "balanced": Balanced,
    "myopic": Myopic,
    "proactive": Proactive,
}


def _largest_epsilon(decision: Decision) -> Candidate:
    return max(decision.candidates, key=lambda candidate: candidate.epsilon)


def _rivals(decision: Decision, best: Candidate, share: float) -> Iterator[Candidate]:
    least = best.epsilon - share * abs(best.epsilon)
    return (candidate for candidate in decision.candidates if candidate is not best and candidate.epsilon >= least)
