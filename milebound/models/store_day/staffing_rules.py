"""The staffing model as users change it, and their rules carried over to other trips.

Its totals are variables, which mean the same whatever the trips. So rules on them alone still apply when the routings
are taken out of a copy of the model, and other routings or a relaxation are put in their place.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.relaxation import most_orders_a_trip
from milebound.models.store_day.set_partitioning import shortest_trips
from milebound.models.store_day.staffing import (
    Routings,
    StaffingTotals,
    add_duties,
    add_limits_and_cost,
    add_routings,
    start_staffing,
)
from milebound.models.sums import total

_ROUTING_VARIABLES = ("choose", "assign")
_ROUTING_ROWS = ("one_routing", "staffed", "enough_drivers", "counted")


def build_staffing_with_totals(day: StoreDayInstance, routings: Routings) -> Model:
    model = start_staffing(day, routings)
    model.trips, model.orders, model.late = (
        pyo.Var(model.periods, model.types, domain=pyo.NonNegativeIntegers) for _ in range(3)
    )
    model.transport = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    add_limits_and_cost(model, day, StaffingTotals(model.trips, model.orders, model.late, model.transport))
    # A plan has no idle drivers, so they must not satisfy a rule that asks for more of a type.
    model.every_driver_works = pyo.Constraint(
        model.types, rule=lambda m, w: m.drivers[w] <= total(m.trips[t, w] for t in m.periods)
    )
    _count(model, add_routings(model, day, routings))
    return model


def tie_to_routings(model: Model, day: StoreDayInstance) -> str | None:
    """The name of a changed part that has a meaning only on the model's own routings, if there is one."""
    original = build_staffing_with_totals(day, list(model.routings.values()))
    for name in (*_ROUTING_VARIABLES, *_ROUTING_ROWS):
        if list(_states(model.component(name))) != list(_states(original.component(name))):
            return name
    ours = {id(model.component(name)) for name in (*_ROUTING_VARIABLES, *_ROUTING_ROWS)}
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        variables = () if id(part.parent_component()) in ours else pyo.expr.identify_variables(part.expr)
        if any(id(variable.parent_component()) in ours for variable in variables):
            return str(part.name)
    return None


def on_routings(rules: Model, day: StoreDayInstance, routings: Routings) -> Model:
    """A copy of a model that has no `tie_to_routings`, which chooses among these routings instead."""
    model = _without_routings(rules)
    _count(model, add_routings(model, day, routings))
    return model


def without_routes(rules: Model, transport_bounds: Mapping[Period, float]) -> Model:
    """A relaxation that admits the totals of every legal plan, in the manner of `build_staffing_relaxation`."""
    model = _without_routings(rules)
    model.counted = rows = pyo.ConstraintList()
    for period, bound in transport_bounds.items():
        t, most = period.start, most_orders_a_trip(period)
        rows.add(model.transport[t] >= bound)
        rows.add(total(model.orders[t, w] for w in model.types) == len(period.orders))
        for w in model.types:
            rows.add(model.trips[t, w] <= model.drivers[w])
            rows.add(model.trips[t, w] <= model.orders[t, w])
            rows.add(model.orders[t, w] <= most * model.trips[t, w])
            rows.add(model.late[t, w] <= model.orders[t, w])
    return model


def on_every_trip(rules: Model, day: StoreDayInstance) -> tuple[Model, Sequence[Trip]]:
    """The rules over all legal plans of a small day, and the trip of each duty.

    Of trips that look alike only the shortest is listed. A rule may want a longer one, so transport may exceed theirs.
    """
    model, shortest = _without_routings(rules), shortest_trips(day)
    totals = add_duties(model, [duty for _, duty in shortest], defaultdict(list))
    serving: dict[str, list[Any]] = defaultdict(list)
    transport: dict[float, list[Any]] = defaultdict(list)
    for d, trip in enumerate(shortest.values()):
        driven = [model.assign[d, w] for w in model.types]
        transport[trip.start] += [day.cost_per_km * trip.distance * variable for variable in driven]
        for stop in trip.stops:
            serving[stop] += driven
    _count(model, totals._replace(transport={}))
    for t in model.periods:
        model.counted.add(model.transport[t] >= total(transport[t]))
    for order in day.orders:
        model.counted.add(total(serving[order.id]) == 1)
    return model, list(shortest.values())


def copy_values(solved: Model, model: Model) -> None:
    """From a copy on other routings. The model's own `choose` and `assign` had no part in that, and get no values."""
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            unused = variable.parent_component().name in _ROUTING_VARIABLES
            twin = None if unused else pyo.ComponentUID(variable).find_component_on(solved)
            variable.set_value(None if twin is None else twin.value, skip_validation=True)


def _count(model: Model, totals: StaffingTotals) -> None:
    model.counted = pyo.ConstraintList()
    for name, sums in totals._asdict().items():
        for index, terms in sums.items():
            model.counted.add(model.component(name)[index] == terms)


def _without_routings(rules: Model) -> Model:
    model = rules.clone()
    for name in (*_ROUTING_ROWS, *_ROUTING_VARIABLES):
        model.del_component(name)
    return model


def _states(component: Any) -> Iterator[tuple[object, ...]]:
    for index, part in () if component is None else component.items():
        if part.ctype is pyo.Var:
            yield index, part.fixed, part.bounds, str(part.domain)
        else:
            yield index, part.active, str(part.expr)
