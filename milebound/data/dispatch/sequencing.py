"""The single-courier problem: in which order to make the open stops."""

from typing import NamedTuple

from milebound.runtime.arrays import Floats, Ints


class OpenStops(NamedTuple):
    """One entry a stop. The courier's own position is the last row and column of `travel`.

    A job's drop-off comes after all its pickups that are listed here. A pickup ends at max(arrival, ready), and the
    pickup service is paid on leaving the restaurant, so once for consecutive pickups there. The best sequence has the
    largest ε = Σ over drop-offs of (due − arrival) − late_weight × max(0, arrival − due).
    """

    travel: Floats  # minutes; infinite where there is no arc
    job: Ints  # numbered from 0
    restaurant: Ints  # at a pickup; -1 at a drop-off
    ready: Floats  # read at pickups
    due: Floats  # read at drop-offs
    free_at: float  # when the courier can go on from its position
    at_restaurant: int  # where it still owes the pickup service, unless its next stop is a pickup there; or -1
    pickup_service: float
    dropoff_service: float
    late_weight: float


class Sequenced(NamedTuple):
    """The stops' numbers in order, and the planned arrival at each of them in that order."""

    order: Ints
    arrivals: Floats
    epsilon: float
    worst_lateness: float
    late_jobs: int
