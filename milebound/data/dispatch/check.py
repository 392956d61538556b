"""The dispatch checker. It prices a trace from the instance alone and shares no code with the policies."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean, pstdev
from typing import Any, NamedTuple

from milebound.data.checking.counts import second_routes
from milebound.data.checking.legs import LegMeasure
from milebound.data.dispatch.instance import DispatchInstance, FoodOrder, ShiftCourier
from milebound.data.fields import TOLERANCE
from milebound.data.plan import Plan, Route, Stop, unused_route_fields, unused_stop_fields
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict

_Summary = dict[str, Any]
_JobKey = tuple[str, str | None]  # an order's id, and the restaurant if the order is split


class _TimedVisit(NamedTuple):
    order: FoodOrder
    job: _JobKey
    at: str | None  # the restaurant of a pickup
    arrive: float

    def __str__(self) -> str:
        return f"the pickup of order {self.order.id!r} at {self.at!r}" if self.at else _job_name(self.job)


def check(instance: DispatchInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the minutes late unless a faulty stop or a missing arc leaves a route without times."""
    replay = _DispatchReplay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    overused = second_routes(plan, "courier", (route.vehicle for route in plan.routes if route.stops))
    violations = (*replay.violations, *_miscounted_jobs(instance, replay.deliveries), *overused)
    delays = {o.id: replay.delivered[o.id] - o.due for o in instance.orders if o.id in replay.delivered}
    late = {order: delay for order, delay in delays.items() if delay > TOLERANCE}
    early = [-delay for delay in delays.values() if delay < -TOLERANCE]
    unserved = [order.id for order in instance.orders if order.id not in delays]
    priced = all(route["distance"] is not None for route in routes)
    return Verdict(
        valid=not violations,
        objective=math.fsum(max(0.0, delay) for delay in delays.values()) if priced else None,
        violations=violations,
        details={
            "metrics": {
                "delay_rate": (len(late) + len(unserved)) / max(1, len(instance.orders)),
                "mean_late": fmean(late.values()) if late else 0.0,
                "mean_early": fmean(early) if early else 0.0,
                "workload_sd": pstdev(replay.workloads.values()),
            },
            "late": list(late),
            "unserved": unserved,
            "jobs": replay.workloads,
            "routes": routes,
        },
    )


class _DispatchReplay:
    """Follows routes one at a time, and notes their deliveries and the rules that they break."""

    def __init__(self, instance: DispatchInstance) -> None:
        self.violations: list[str] = []
        self.deliveries: Counter[_JobKey] = Counter()
        self.delivered: dict[str, float] = {}  # when each order's last job arrived
        self.workloads = {courier.id: 0 for courier in instance.couriers}
        self._instance = instance
        # The slower speed puts the detour into every time that the matrix does not state.
        self._measure = LegMeasure(instance.matrix, instance.speed / instance.detour)
        self._couriers = {courier.id: courier for courier in instance.couriers}
        self._restaurants = {restaurant.id: restaurant for restaurant in instance.restaurants}
        self._orders = {order.id: order for order in instance.orders}
        self._ready: dict[str, dict[str, float]] = {
            # Of several items from one restaurant, the one that is ready last is written last.
            order.id: {item.restaurant: item.ready for item in sorted(order.items, key=lambda item: item.ready)}
            for order in instance.orders
        }

    def drive(self, route: Route, name: str) -> _Summary:
        """The route's summary. Its `distance` is None where its times cannot be checked."""
        courier, visits = self._couriers.get(route.vehicle), []
        faults = [*unused_route_fields(route)]
        faults += unused_stop_fields(route, "dispatch", {"pickup", "deliver", "at", "from", "arrive"})
        for position, stop in enumerate(route.stops, 1):
            if isinstance(visit := self._visit(stop), _TimedVisit):
                visits.append(visit)
            else:
                faults.append(f"{visit} (stop {position})")
        drop_offs = [visit for visit in visits if visit.at is None]
        for visit in drop_offs:
            self.deliveries[visit.job] += 1
            self.delivered[visit.order.id] = max(visit.arrive, self.delivered.get(visit.order.id, -math.inf))
        summary = {"vehicle": route.vehicle, "stops": len(route.stops), "jobs": len(drop_offs)}
        travel: _Summary = {"distance": None, "visits": []}
        if courier is None:
            faults.append(f"uses {route.vehicle!r}, which is not a courier")
        else:
            self.workloads[courier.id] += len(drop_offs)
            if len(visits) == len(route.stops):
                faults += (*_shift_faults(courier, visits), *self._carrying_faults(visits))
                travel |= self._travel(courier, visits, name)
        self.violations += (f"{name} {fault}" for fault in faults)
        return summary | travel

    def _visit(self, stop: str | Stop) -> _TimedVisit | str:
        """What the stop does, or why that cannot be told."""
        if isinstance(stop, str):
            return f"has the plain id {stop!r}, but a dispatch stop is an object with 'pickup' or 'deliver'"
        verb, own, other = ("picks up", "at", "from") if stop.pickup else ("delivers", "from", "at")
        restaurant, stray = (stop.at, stop.from_) if stop.pickup else (stop.from_, stop.at)
        if (order := self._orders.get(stop.pickup or stop.deliver or "")) is None:
            return f"{verb} {stop.pickup or stop.deliver!r}, which is not an order"
        action, restaurants = f"{verb} order {order.id!r}", self._ready[order.id]
        if stray is not None:
            return f"{action} with {other!r}, which does not belong in such a stop"
        if restaurant is None and (stop.pickup or (order.split and len(restaurants) > 1)):
            return f"{action} without {own!r}, the restaurant"
        if restaurant is not None and restaurant not in restaurants:
            return f"{action} {own} {restaurant!r}, which is not one of its restaurants"
        if restaurant is not None and stop.deliver and not order.split:
            return f"{action} from {restaurant!r}, but the order is not split"
        if stop.arrive is None:
            return f"{action} without 'arrive', the time"
        origin = (restaurant or next(iter(restaurants))) if order.split else None
        return _TimedVisit(order, (order.id, origin), stop.at, stop.arrive)

    def _carrying_faults(self, visits: Sequence[_TimedVisit]) -> Iterator[str]:
        aboard: dict[_JobKey, set[str]] = {}
        for visit in visits:
            order, origin = visit.job
            if visit.at is not None:
                if visit.at in aboard.setdefault(visit.job, set()):
                    yield f"picks up order {order!r} at {visit.at!r} twice"
                aboard[visit.job].add(visit.at)
            elif missing := set([origin] if origin else self._ready[order]) - aboard.pop(visit.job, set()):
                yield f"delivers {visit} without having picked it up at {listed(sorted(missing))}"
        yield from (f"picks up {_job_name(job)}, but does not deliver it afterwards" for job in aboard)

    def _travel(self, courier: ShiftCourier, visits: Sequence[_TimedVisit], name: str) -> _Summary:
        places = [self._restaurants[visit.at] if visit.at else visit.order for visit in visits]
        if (legs := self._measure.legs([courier, *places], name, self.violations)) is None:
            return {}
        # An arrival is judged by the times stated before it, but priced no earlier than the courier can really be
        # there. Otherwise the tolerance would add up along a route, and a legal trace could beat a true bound.
        free, really_free, rows = courier.on, courier.on, []
        for position, (visit, (_, minutes)) in enumerate(zip(visits, legs, strict=True), 1):
            earliest = max(free, visit.order.placed) + minutes
            priced = max(visit.arrive, max(really_free, visit.order.placed) + minutes)
            if visit.arrive < earliest - TOLERANCE:
                priced = visit.arrive
                self.violations.append(
                    f"{name} arrives for {visit} at {visit.arrive:.12g}, "
                    f"but cannot be there before {earliest:.12g} (stop {position})"
                )
            stays = position < len(visits) and visits[position].at == visit.at
            free, really_free = (self._leave(visit, time, stays) for time in (visit.arrive, priced))
            row = {"stop": visit.order.id, "kind": "pickup", "at": visit.at, "arrive": visit.arrive, "leave": free}
            if visit.at is None:
                self.delivered[visit.order.id] = max(priced, self.delivered[visit.order.id])
                row |= {"kind": "dropoff", "late": max(0.0, priced - visit.order.due)}
            rows.append(row)
        return {"distance": self._instance.detour * math.fsum(length for length, _ in legs), "visits": rows}

    def _leave(self, visit: _TimedVisit, arrive: float, stays: bool) -> float:
        """A courier who `stays` for another pickup at the same restaurant pays the service only after that one."""
        if visit.at is None:
            return arrive + self._instance.dropoff_service
        return max(arrive, self._ready[visit.order.id][visit.at]) + (0 if stays else self._instance.pickup_service)


def _job_name(job: _JobKey) -> str:
    order, origin = job
    return f"order {order!r}" + (f" from {origin!r}" if origin else "")


def _is_in_time(order: FoodOrder, off: float | None) -> bool:
    return off is None or order.placed <= off + TOLERANCE


def _shift_faults(courier: ShiftCourier, visits: Sequence[_TimedVisit]) -> Iterator[str]:
    for order in {visit.order.id: visit.order for visit in visits}.values():
        if not _is_in_time(order, courier.off):
            yield (
                f"takes order {order.id!r}, placed at {order.placed:.12g}, "
                f"but the shift of {courier.id!r} ends at {courier.off:.12g}"
            )


def _miscounted_jobs(instance: DispatchInstance, deliveries: Counter[_JobKey]) -> Iterator[str]:
    last_off = max(math.inf if courier.off is None else courier.off for courier in instance.couriers)
    owed = ((order.id, job.origin) for order in instance.orders if _is_in_time(order, last_off) for job in order.jobs)
    if missing := [_job_name(job) for job in owed if job not in deliveries]:
        yield f"{', '.join(missing)} must be delivered, but no route does it"
    yield from (f"{_job_name(job)} is delivered {times} times" for job, times in deliveries.items() if times > 1)
