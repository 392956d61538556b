"""For the routing checker: what is aboard along a trip."""

import math
from collections.abc import Sequence
from itertools import accumulate

from milebound.data.routing.check_stops import Call
from milebound.data.routing.instance import Customer
from milebound.data.routing.loads import amount


def loads_along(trip: Sequence[Call], dimension: str | None) -> list[float]:
    """The load that the trip starts with, and then that on leaving each of its calls.

    Nothing is ever subtracted, so an empty vehicle carries exactly 0.
    """
    demands = [amount(call.job.demand, dimension) if isinstance(call.job, Customer) else 0.0 for call in trip]
    to_deliver = [*accumulate(reversed(demands), initial=0.0)][::-1]
    loads, collected, shipped = [to_deliver[0]], 0.0, 0.0
    shipments: dict[str, float] = {}
    for call, remaining in zip(trip, to_deliver[1:], strict=True):
        if isinstance(call.job, Customer):
            collected += amount(call.job.collect, dimension)
        elif call.job is not None:
            shipments[call.id] = amount(call.job.demand, dimension)
            if call.kind == "dropoff":
                del shipments[call.id]
            shipped = math.fsum(shipments.values())
        loads.append(remaining + collected + shipped)
    return loads
