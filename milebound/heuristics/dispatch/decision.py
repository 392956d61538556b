"""What a policy is shown, and what it answers."""

from dataclasses import dataclass, field
from typing import Protocol

from milebound.data.dispatch.instance import Job
from milebound.data.errors import InputError
from milebound.data.plan import Stop
from milebound.heuristics.dispatch.bidding import Itinerary
from milebound.heuristics.dispatch.outlook import Outlook


@dataclass(slots=True, eq=False)
class Candidate:
    """A courier who could take the job, with its open stops in their best sequence if it did."""

    courier: str
    epsilon: float
    """Σ over its open jobs, the new one included, of minutes early − (1 + late_weight) × minutes late."""
    epsilon_change: float
    late_jobs: int
    late_jobs_change: int
    jobs: int
    """How many it has been given so far."""
    fair_share: float
    """How many it would have by now, had each job been shared equally among the couriers then on shift."""
    _number: int = field(repr=False)
    _itinerary: Itinerary = field(repr=False)

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The stops that it has yet to set out for, with their planned arrivals."""
        return planned_stops(self._itinerary)

    @property
    def model_objective(self) -> float | None:
        """What a changed re-routing model's objective makes of those stops. None without such a model."""
        return self._itinerary.model_objective


@dataclass(frozen=True, eq=False)
class Decision:
    """One job to give to one of the `candidates`. `waived` says that none of them can keep `max_delay`."""

    time: float
    job: Job
    candidates: tuple[Candidate, ...]
    waived: bool
    _outlook: Outlook = field(repr=False)

    def responsiveness(self, candidate: Candidate, eta: int = 3) -> float:
        """The fleet's M, from 0 to 1, if the candidate takes the job: larger is nearer to the orders to come."""
        if type(eta) is not int or eta < 1:
            raise InputError(f"eta: must be a whole number of at least 1, not {eta!r}")
        return self._outlook.responsiveness(candidate._number, candidate._itinerary, eta)

    def equity(self, candidate: Candidate) -> float:
        """The mean minutes from a restaurant's nearest courier in the near future, if the candidate takes the job."""
        return self._outlook.equity(candidate._number, candidate._itinerary)

    def dispersion(self, candidate: Candidate) -> float:
        """The mean minutes between two couriers in the near future, if the candidate takes the job."""
        return self._outlook.dispersion(candidate._number, candidate._itinerary)


class Policy(Protocol):
    """Any function that chooses one of a decision's candidates."""

    def __call__(self, decision: Decision, /) -> Candidate: ...


@dataclass(frozen=True)
class Assignment:
    """A job's courier, and the stops that the courier has yet to set out for, with their planned arrivals."""

    order: str
    restaurants: tuple[str, ...]
    courier: str
    stops: tuple[Stop, ...]


def planned_stops(itinerary: Itinerary) -> tuple[Stop, ...]:
    # A pickup added where the courier already stands is reached when its order is placed.
    timed = zip(itinerary.visits, itinerary.arrivals, strict=True)
    stops, reached = [], -float("inf")
    for visit, arrival in timed:
        reached = max(reached, arrival, visit.job.order.placed)
        stops.append(visit.stop(reached))
    return tuple(stops)
