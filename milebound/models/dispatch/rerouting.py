"""The re-routing MILP as users change it: one courier's sequence, with the stops named by their orders."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from milebound.data.dispatch.instance import DispatchInstance, Job
from milebound.data.dispatch.sequencing import OpenStops
from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_matrices
from milebound.models.dispatch.single_courier import add_sequence_rows, declare_sequence
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total

NAME = "re-routing"
START = "start"
FUNCTION_FORM = f'models={{"{NAME}": change}}, where change(model) edits the model of each bid'
_MOST_DAY_STOPS = 400  # the model of a day has three rows for every ordered pair of them


class JobStop(NamedTuple):
    """A pickup `at` a restaurant, or with None the drop-off."""

    job: Job
    at: str | None

    @property
    def name(self) -> str:
        if self.at is not None:
            return f"pickup {self.job.order.id} at {self.at}"
        return f"deliver {self.job.order.id}" + ("" if self.job.origin is None else f" from {self.job.origin}")


class CourierBid(NamedTuple):
    """A courier's open stops with those of a new job. `listed` says what each of the `stops` is."""

    courier: str
    stops: OpenStops
    listed: Sequence[JobStop]
    late_under_way: float = 0
    waived: bool = False

    @property
    def names(self) -> list[str]:
        return [stop.name for stop in self.listed]


def build_bid(day: DispatchInstance, bid: CourierBid) -> Model:
    return _with_rows(declare_bid(day, bid))


def build_day(day: DispatchInstance) -> Model:
    """One model with all of the day's stops. As it stands, it is the first courier's bid for the first job."""
    return _with_rows(declare_day(day))


def declare_bid(day: DispatchInstance, bid: CourierBid, closed: Collection[str] = ()) -> Model:
    """The sets, parameters and variables."""
    if twice := [name for name, count in Counter(bid.names).items() if count > 1]:
        raise InputError(f"{NAME}: two stops would both be named {twice[0]!r}; give their orders other ids")
    named = dict(zip(bid.names, bid.listed, strict=True))
    model = declare_sequence(bid.stops, day.max_delay, [*named, START], closed)
    model.name = NAME
    model.couriers = pyo.Set(initialize=[courier.id for courier in day.couriers])
    model.order = pyo.Param(model.stops, initialize=lambda _, j: named[j].job.order.id, within=pyo.Any)
    model.restaurant = pyo.Param(model.pickups, initialize=lambda _, p: named[p].at, within=pyo.Any)
    model.bidder = pyo.Param(model.couriers, initialize=lambda _, k: int(k == bid.courier), mutable=True)
    model.free_at = pyo.Param(initialize=float(bid.stops.free_at), mutable=True)
    model.late_under_way = pyo.Param(initialize=bid.late_under_way, mutable=True)
    model.waits = pyo.Var(model.pickups, domain=pyo.Binary)
    if bid.waived:
        model.waiver = model.horizon.value + max(bid.late_under_way, *(-due.value for due in model.due.values()))
    return model


def declare_day(day: DispatchInstance) -> Model:
    orders = sorted(day.orders, key=lambda order: order.placed)
    jobs = [job for order in orders for job in order.jobs]
    numbers = [number for number, job in enumerate(jobs) for _ in range(len(job.restaurants) + 1)]
    listed = [JobStop(job, at) for job in jobs for at in (*job.restaurants, None)]
    if len(listed) > _MOST_DAY_STOPS:
        raise UnsupportedError(
            f"one model holds at most {_MOST_DAY_STOPS} stops, and the day has {len(listed)}. "
            f"A day of any size takes {FUNCTION_FORM}"
        )
    courier = day.couriers[0]
    restaurants = {restaurant.id: number for number, restaurant in enumerate(day.restaurants)}
    places = [job.order if at is None else day.restaurants[restaurants[at]] for job, at in listed]
    _, minutes = travel_matrices([*places, courier], day.matrix, day.speed / day.detour)
    minutes[-1, np.isinf(minutes[-1])] = 0  # another bid starts elsewhere, so every arc from the start must exist
    expected = [max((i.expected for i in job.order.items if i.restaurant == at), default=0) for job, at in listed]
    stops = OpenStops(
        minutes,
        np.array(numbers),
        np.array([-1 if at is None else restaurants[at] for _, at in listed]),
        np.array(expected),
        np.array([job.order.due for job, _ in listed]),
        max([courier.on, *(order.placed for order in orders[:1])]),
        -1,
        day.pickup_service,
        day.dropoff_service,
        day.late_weight,
    )
    later = {stop.name for stop, number in zip(listed, numbers, strict=True) if number}
    return declare_bid(day, CourierBid(courier.id, stops, listed), later)


def _with_rows(model: Model) -> Model:
    """A courier waits only for food. ε alone sees to that, but a user's row or objective might be met by idling."""
    add_sequence_rows(model)
    time, drive, waits, horizon = model.time, model.drive, model.waits, model.horizon
    model.no_idling = pyo.Constraint(
        model.arcs,
        rule=lambda m, i, j: (
            time[j] <= time[i] + m.leg[i, j] + horizon * (1 - drive[i, j] + (waits[j] if j in m.pickups else 0))
        ),
    )
    model.waiting = pyo.Constraint(model.pickups, rule=lambda m, p: time[p] <= m.ready[p] + horizon * (1 - waits[p]))
    model.under_way = pyo.Constraint(
        expr=total([]) + model.late_under_way <= model.max_delay + model.waiver + TOLERANCE
    )
    _add_implied_rows(model)
    return model


def _add_implied_rows(model: Model) -> None:
    """They take no sequence away, but tighten the relaxation, which the big Ms leave very weak."""
    time, drive, leg = model.time, model.drive, model.leg

    def into(j: str) -> list[str]:
        return [i for i in model.places if (i, j) in model.arcs]

    def earliest(m: Model, j: str) -> Any:
        return time[j] >= sum((leg[i, j] + (m.ready[i] if i in m.pickups else 0)) * drive[i, j] for i in into(j))

    model.earliest = pyo.Constraint(model.stops, rule=earliest)
    model.carrying = pyo.Constraint(
        model.pairs, rule=lambda _, p, d: time[d] >= time[p] + sum(leg[i, d] * drive[i, d] for i in into(d))
    )
    model.no_reversal = pyo.Constraint(
        model.pairs, rule=lambda m, p, d: total(drive[arc] for arc in ((START, d), (d, p)) if arc in m.arcs) <= 0
    )


def load_sequence(model: Model, sequence: Sequence[str]) -> None:
    """As a warm start. Fixed variables keep their values."""
    arcs = list(pairwise([START, *sequence]))
    if not all(arc in model.leg for arc in arcs):
        return
    values = [(drive, int(arc in arcs)) for arc, drive in model.drive.items()]
    values += [(model.time[START], 0), (model.rank[START], 0)]
    time = 0
    for rank, (i, j) in enumerate(arcs, 1):
        time += model.leg[i, j].value
        if j in model.pickups:
            values.append((model.waits[j], int(time < model.ready[j].value)))
            time = max(time, model.ready[j].value)
        else:
            values.append((model.late[j], max(0, time - model.due[j].value)))
        values += [(model.time[j], time), (model.rank[j], rank)]
    for variable, value in values:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def read_sequence(model: Model, bid: CourierBid) -> list[str]:
    """The stops in the order of `drive`. A user may have taken out the rows that make that a legal sequence."""
    driven = [arc for arc, drive in model.drive.items() if (drive.value or 0) > 0.5]
    following, sequence = dict(driven), [START]
    while sequence[-1] in following:
        sequence.append(following.pop(sequence[-1]))
    whose = f"{NAME}: in courier {bid.courier!r}'s bid for order {bid.listed[-1].job.order.id!r}"
    if sorted(sequence[1:]) != sorted(bid.names) or len(driven) != len(bid.listed):
        raise InputError(f"{whose}, drive is not one path through all open stops. Keep enter, leave and ranking.")
    for place, name in enumerate(sequence[1:], 1):
        stop = bid.listed[bid.names.index(name)]
        if (dropoff := JobStop(stop.job, None).name) in sequence[:place]:
            raise InputError(f"{whose}, {dropoff!r} comes before {name!r}. Keep pickup_first and ranking.")
    return sequence[1:]
