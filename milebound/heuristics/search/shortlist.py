"""Which routes to scan for a job. The loops add up truth values, since a branch here cannot be predicted."""

import numpy as np

from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import DRAFT, FIRST_SLOT, State
from milebound.runtime.compiling import hot

_FEW_ROUTES = 8  # these are scanned sooner than sorted
_NEAR_JOBS = 20  # a route is near if it holds one of this many neighbours, or if the step has touched it


@hot
def has_room(data: SearchData, state: State, slot: int, job: int) -> bool:
    route = state.routes[np.uint64(slot)]
    index = np.uint64(route.vehicle)
    vehicle = data.fleet[index]
    fits = route.load + data.nodes[job].demand <= vehicle.capacity
    return bool(fits & (route.length > 0) & (vehicle.routed > 0) & data.allowed[index, job])


@hot
def shortlist(data: SearchData, state: State, job: int) -> tuple[int, int]:
    """List the routes with room for the job, those near it first. Return how many are near, and how many in all."""
    status, slots, count = state.status[0], state.shortlist, 0
    for slot in range(FIRST_SLOT, status.slots):
        slots[np.uint64(count)] = slot
        count += has_room(data, state, slot, job)
    if count <= _FEW_ROUTES:
        return count, count
    status.shortlists += 1
    for rank in range(min(_NEAR_JOBS, data.neighbours.shape[1])):
        slot = state.slot_of[np.uint64(data.neighbours[job, rank])]
        state.routes[np.uint64(max(slot, DRAFT))].near = status.shortlists
    near = 0
    for index in range(count):
        slot = slots[index]
        slots[index], slots[np.uint64(near)] = slots[np.uint64(near)], slot
        route = state.routes[np.uint64(slot)]
        near += (route.near == status.shortlists) | (route.touched > 0)
    return near, count
