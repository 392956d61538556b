"""Where a courier has been and what it means to do next."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from milebound.data.dispatch.instance import DispatchInstance, Job, ShiftCourier
from milebound.data.plan import Stop
from milebound.runtime.arrays import Floats


@dataclass(slots=True, eq=False)
class CourierStop:
    """A pickup, or with `restaurant` -1 a drop-off. `ready` is None until the food is."""

    job: Job
    place: int
    restaurant: int = -1
    at: str | None = None
    expected: float = -math.inf
    ready: float | None = None

    def planned_ready(self, now: float) -> float:
        return self.expected if self.ready is None and self.expected > now else now

    def stop(self, arrive: float) -> Stop:
        if self.restaurant < 0:
            return Stop(deliver=self.job.order.id, from_=self.job.origin, arrive=arrive)
        return Stop(pickup=self.job.order.id, at=self.at, arrive=arrive)


class CourierState(NamedTuple):
    """`trace` holds the stops that it has set out for, which are final, and `plan` those that may still be reordered.

    A state never changes, so a decision that fails or is interrupted leaves nothing half done.
    """

    courier: ShiftCourier
    place: int  # of the last stop in the trace
    planned_at: float  # it cannot follow the plan before this
    planned_end: float
    trace: tuple[tuple[CourierStop, float], ...] = ()
    plan: tuple[CourierStop, ...] = ()
    jobs: int = 0

    @property
    def places(self) -> list[int]:
        return [self.place, *(visit.place for visit in self.plan)]

    def moved_on(self, now: float, day: DispatchInstance, minutes: Floats) -> "CourierState":
        """The state after setting out for every stop that it leaves for before `now`."""
        state = self
        while state.plan and (leaves := state._departure(day)) < now:
            visit = state.plan[0]
            arrival = leaves + minutes.item(state.place, visit.place)
            state = state._replace(place=visit.place, trace=(*state.trace, (visit, arrival)), plan=state.plan[1:])
        return state

    def outset(self, now: float, day: DispatchInstance) -> tuple[float, int]:
        """When it expects to be able to go on, and the restaurant where it then owes the pickup service, or -1."""
        if not self.trace:
            return max(now, self.planned_at), -1
        last, arrival = self.trace[-1]
        if last.restaurant < 0:
            return max(now, arrival + day.dropoff_service), -1
        # This lies in the past while the service is under way. A further pickup here starts the service again.
        return max(arrival, max(now, last.expected) if last.ready is None else last.ready), last.restaurant

    def _departure(self, day: DispatchInstance) -> float:
        if not self.trace:
            return self.planned_at
        last, arrival = self.trace[-1]
        if last.restaurant < 0:
            return max(self.planned_at, arrival + day.dropoff_service)
        if last.ready is None:
            return math.inf
        service = 0 if self.plan[0].restaurant == last.restaurant else day.pickup_service
        return max(self.planned_at, max(arrival, last.ready) + service)
