"""Integrated staffing: a type for each trip and the number of drivers, chosen together.

A period may offer several routings, each a set of trips that serves all its orders, and the model picks one. Trips that
look alike to staffing are counted rather than named, so the model stays small however large the day.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.workforce import Duty, add_workforce
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline

Routings = Sequence[Sequence[Sequence[Trip]]]
"""For each period, its alternative sets of trips."""


def build_staffing(day: StoreDayInstance, routings: Routings) -> Model:
    """Its optimum is the least total cost with these trips, which is no bound on the day."""
    choices = {(t, r): trips for t, of_period in enumerate(routings) for r, trips in enumerate(of_period)}
    duties, starts = _duties(routings), _starts(routings)
    model = pyo.ConcreteModel("staffing")
    model.choose = pyo.Var(list(choices), domain=pyo.Binary)
    employment = add_workforce(model, day, duties)
    needed = defaultdict(list)
    for choice, trips in choices.items():
        for duty, count in Counter(Duty.of(trip, starts) for trip in trips).items():
            needed[duty].append(count * model.choose[choice])

    model.one_routing = pyo.Constraint(
        range(len(routings)), rule=lambda m, t: total(m.choose[t, r] for r in range(len(routings[t]))) == 1
    )
    model.staffed = pyo.Constraint(
        model.duties, rule=lambda m, d: total(m.assign[d, w] for w in m.types) == total(needed[duties[d]])
    )
    lengths = {choice: sum(trip.distance for trip in trips) for choice, trips in choices.items()}
    transport = total(day.cost_per_km * length * model.choose[choice] for choice, length in lengths.items())
    model.cost = pyo.Objective(expr=transport + employment)
    return model


def best_staffing(
    day: StoreDayInstance, routings: Routings, *, solver: str, deadline: Deadline
) -> list[tuple[int, Trip]] | None:
    """The chosen trips, each with the number of its workforce type; None if none was found."""
    model = build_staffing(day, routings)
    if solve_model(model, solver=solver, deadline=deadline).objective is None:
        return None
    starts = _starts(routings)
    types = {
        duty: [w for w in model.types for _ in range(round(model.assign[d, w].value))]
        for d, duty in enumerate(_duties(routings))
    }
    chosen = (trip for (t, r), choose in model.choose.items() if choose.value > 0.5 for trip in routings[t][r])
    return [(types[Duty.of(trip, starts)].pop(), trip) for trip in chosen]


def _starts(routings: Routings) -> list[float]:
    return sorted(of_period[0][0].start for of_period in routings)


def _duties(routings: Routings) -> list[Duty]:
    starts = _starts(routings)
    return sorted({Duty.of(trip, starts) for of_period in routings for trips in of_period for trip in trips})
