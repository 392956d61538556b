"""The rules of a sequence: what comes first, when the courier arrives, and what that is worth."""

from milebound.data.dispatch.sequencing import OpenStops
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, hot

TOLERANCE = 1e-6


@hot
def precedes(stops: OpenStops, pickup: int, dropoff: int) -> bool:
    return bool((stops.job[pickup] == stops.job[dropoff]) & (stops.restaurant[pickup] >= 0 > stops.restaurant[dropoff]))


@hot
def departure(stops: OpenStops, here: int, free: float, there: int) -> float:
    """`free` leaves out the pickup service, since only the next stop tells whether it is paid."""
    owed = stops.at_restaurant if here == len(stops.job) else stops.restaurant[here]
    return free + stops.pickup_service if owed >= 0 and owed != stops.restaurant[there] else free


@hot
def free_after(stops: OpenStops, stop: int, arrival: float) -> float:
    return arrival + stops.dropoff_service if stops.restaurant[stop] < 0 else max(arrival, stops.ready[stop])


@hot
def worth(stops: OpenStops, lateness: float) -> float:
    """One drop-off's part of ε. An early one has negative lateness."""
    return -lateness * (1 + stops.late_weight) if lateness > 0 else -lateness


@entry
def misplaced_pickup(stops: OpenStops, order: Ints) -> int:
    """A pickup that comes after its own drop-off, or -1."""
    for place in range(len(order)):
        for earlier in range(place):
            if precedes(stops, order[place], order[earlier]):
                return int(order[place])
    return -1


@entry
def schedule(stops: OpenStops, order: Ints, arrivals: Floats) -> tuple[float, float, int]:
    """Fill in the arrivals, and return ε, the worst lateness and the number of late jobs."""
    here, free = len(order), stops.free_at
    epsilon, worst, late = 0.0, 0.0, 0
    for place in range(len(order)):
        stop = order[place]
        arrival = departure(stops, here, free, stop) + stops.travel[here, stop]
        arrivals[place] = arrival
        if stops.restaurant[stop] < 0:
            lateness = arrival - stops.due[stop]
            epsilon += worth(stops, lateness)
            worst = lateness if lateness > worst else worst
            late += lateness > TOLERANCE
        here, free = stop, free_after(stops, stop, arrival)
    return epsilon, worst, late
