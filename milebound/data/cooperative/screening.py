"""A quick look at all pairs of a request and a shopper, which leaves the checker only the close calls."""

import math
from collections.abc import Sequence

import numpy as np

from milebound.data.checking.legs import LegMeasure
from milebound.data.checking.pairwise_lengths import straight_lengths
from milebound.data.cooperative.instance import CooperativeInstance, Shopper, StaticCustomer
from milebound.data.fields import TOLERANCE
from milebound.runtime.arrays import Bools, Floats

_DOUBT = 1e-7  # relative: far more than two ways of working out a length differ by


def screen(
    instance: CooperativeInstance, requests: Sequence[StaticCustomer], shoppers: Sequence[Shopper]
) -> tuple[Bools, Bools]:
    """[request, shopper]: the matches that surely keep every rule, and those that must be followed step by step."""
    measure = LegMeasure(instance.matrix, instance.speed)
    departs = np.array([shopper.depart for shopper in shoppers], dtype=np.float64)
    dues = np.array([math.inf if shopper.due is None else shopper.due for shopper in shoppers], dtype=np.float64)
    directs = (measure.leg(instance.depot, shopper) for shopper in shoppers)
    longest = np.array([instance.flexibility * leg[0] if leg else math.inf for leg in directs])
    straight = None if instance.matrix else straight_lengths(requests, shoppers)
    allowed, doubtful = np.zeros((2, len(requests), len(shoppers)), dtype=np.bool_)
    for row, request in enumerate(requests):
        if (out := measure.leg(instance.depot, request)) is None:
            continue
        if straight is None:
            lengths, times = np.array([measure.leg(request, shopper) or (math.nan, math.nan) for shopper in shoppers]).T
        else:
            lengths, times = straight[row], straight[row] / instance.speed
        arrivals, close = departs + out[1], math.inf if request.close is None else request.close
        in_window = (arrivals >= request.open - TOLERANCE) & (arrivals <= close + TOLERANCE)
        leaves = arrivals + request.service
        time_error, length_error = _DOUBT * (np.abs(leaves) + times), _DOUBT * (out[0] + lengths)
        late: Floats = leaves + times - (dues + TOLERANCE)
        detour: Floats = out[0] + lengths - (longest + TOLERANCE)
        allowed[row] = in_window & (late < -time_error) & (detour < -length_error)
        doubtful[row] = in_window & (late <= time_error) & (detour <= length_error) & ~allowed[row]
    return allowed, doubtful
