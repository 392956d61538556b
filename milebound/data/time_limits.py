"""A network's limits on time and load, for code that adds them up in another order than the checker does."""

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.network import Network
from milebound.runtime.arrays import Floats

_LAST_PLACE = 2.0**-52
_SPARE_PLACES = 16


def lenient_limits(network: Network) -> tuple[Floats, Floats]:
    """Each node's close and each class's deadline, later by what rounding can make of a sum of that size.

    In the billions this is more than the tolerance, and a proof without it could lose a tour that is just in time.
    At each stop both the checker and the caller add twice, and every sum can round the same way, by half a place.
    """
    rounding = rounding_share(network.stop_count + network.gate_count)
    start = np.abs(network.fleet.departure).max(initial=0)
    close, deadline = network.nodes.close, network.fleet.deadline
    return close + rounding * (start + np.abs(close)), deadline + rounding * (start + np.abs(deadline))


def lenient_capacities(capacities: Floats, stops: int) -> Floats:
    """With the tolerance or, where that is more, with what rounding can make of a full load."""
    return capacities + np.maximum(TOLERANCE, capacities * rounding_share(stops))


def rounding_share(stops: int) -> float:
    """The most that rounding can change a sum along so many stops, as a share of its size."""
    return _LAST_PLACE * (_SPARE_PLACES + 2 * stops)
