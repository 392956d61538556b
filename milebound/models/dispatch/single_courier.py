"""One courier's best sequence as a MILP: our reading of §4.1 of the dispatch paper, which does not print its model."""

import math
from collections.abc import Collection, Hashable, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from milebound.data.dispatch.sequencing import OpenStops
from milebound.data.fields import TOLERANCE
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline


def build_single_courier(stops: OpenStops, max_delay: float = math.inf) -> Model:
    """The model with the stops numbered from 0, and the courier's position after them."""
    model = declare_sequence(stops, max_delay, range(len(stops.job) + 1))
    add_sequence_rows(model)
    return model


def declare_sequence(
    stops: OpenStops, max_delay: float, names: Sequence[Hashable], closed: Collection[Hashable] = ()
) -> Model:
    """The sets, parameters and variables. `names` has the stops', then that of the courier's position.

    `drive[i, j]` says that stop j follows i. Times count from `stops.free_at`, which keeps the big Ms small. `time[j]`
    is the arrival at a drop-off, and at a pickup the moment when both courier and food are there. A leg includes the
    service paid on leaving its start. The `closed` stops are not to be made, and their variables are 0.
    """
    *listed, start = names
    pickups = {name: j for j, name in enumerate(listed) if stops.restaurant[j] >= 0}
    dropoffs = {name: j for j, name in enumerate(listed) if stops.restaurant[j] < 0}
    pairs = [(p, d) for p in pickups for d in dropoffs if stops.job[pickups[p]] == stops.job[dropoffs[d]]]
    ready = {p: max(0.0, float(stops.ready[j] - stops.free_at)) for p, j in pickups.items() if p not in closed}
    due = {d: float(stops.due[j] - stops.free_at) for d, j in dropoffs.items() if d not in closed}
    legs = {(names[i], names[j]): leg for (i, j), leg in _legs(stops).items()}

    model = pyo.ConcreteModel("single-courier")
    model.stops = pyo.Set(initialize=listed)
    model.places = pyo.Set(initialize=names)
    model.pickups = pyo.Set(initialize=list(pickups))
    model.dropoffs = pyo.Set(initialize=list(dropoffs))
    model.pairs = pyo.Set(initialize=pairs, dimen=2)
    model.arcs = pyo.Set(initialize=list(legs), dimen=2)
    model.open = pyo.Param(model.places, initialize=lambda _, j: int(j not in closed), mutable=True)
    model.open_stops = pyo.Param(initialize=len(listed) - len(closed), mutable=True)
    model.leg = pyo.Param(model.arcs, initialize=legs, mutable=True)
    model.ready = pyo.Param(model.pickups, initialize=lambda _, p: ready.get(p, 0), mutable=True)
    model.due = pyo.Param(model.dropoffs, initialize=lambda _, d: due.get(d, 0), mutable=True)
    model.horizon = pyo.Param(initialize=latest_time(model), mutable=True)
    model.late_weight = pyo.Param(initialize=float(stops.late_weight), mutable=True)
    model.max_delay = pyo.Param(initialize=float(max_delay), mutable=True)
    model.waiver = pyo.Param(initialize=0, mutable=True)

    def time_bounds(m: Model, j: Hashable) -> tuple[Any, Any]:
        return (0, 0) if j == start else (m.ready[j] if j in pickups else 0, m.open[j] * m.horizon)

    model.drive = pyo.Var(model.arcs, domain=pyo.Binary)
    model.time = pyo.Var(model.places, bounds=time_bounds)
    model.rank = pyo.Var(
        model.places, bounds=lambda m, j: (0, 0) if j == start else (m.open[j], m.open[j] * m.open_stops)
    )
    model.late = pyo.Var(model.dropoffs, bounds=(0, model.max_delay + model.waiver + TOLERANCE))
    return model


def add_sequence_rows(model: Model) -> None:
    """For the open stops:

    max  Σ_d (due_d − time_d) − γ late_d                             (epsilon)
    s.t. Σ_i drive_ij = 1,  Σ_j drive_ij ≤ 1                         (enter, leave)
         time_j ≥ time_i + leg_ij           if drive_ij              (timing)
         rank_j ≥ rank_i + 1                if drive_ij              (ranking)
         rank_d ≥ rank_p + 1                for d's pickups p        (pickup_first)
         late_d ≥ time_d − due_d                                     (lateness)
         time_p ≥ ready_p,  0 ≤ late_d ≤ max_delay + waiver
    """
    drive, time, rank, late = model.drive, model.time, model.rank, model.late
    arcs, leg, due, is_open = model.arcs, model.leg, model.due, model.open

    epsilon = sum(due[d] - time[d] - model.late_weight * late[d] for d in model.dropoffs)
    model.epsilon = pyo.Objective(expr=epsilon, sense=pyo.maximize)
    model.enter = pyo.Constraint(
        model.stops, rule=lambda m, j: total(drive[i, j] for i in m.places if (i, j) in arcs) == is_open[j]
    )
    model.leave = pyo.Constraint(
        model.places, rule=lambda m, i: total(drive[i, j] for j in m.stops if (i, j) in arcs) <= is_open[i]
    )
    model.timing = pyo.Constraint(
        arcs, rule=lambda m, i, j: time[j] >= time[i] + leg[i, j] - (m.horizon + leg[i, j]) * (1 - drive[i, j])
    )
    # Legs can take no time, so times alone would rule out neither cycles nor a drop-off before its pickup.
    model.ranking = pyo.Constraint(
        arcs, rule=lambda m, i, j: rank[j] >= rank[i] + is_open[j] - m.open_stops * (1 - drive[i, j])
    )
    model.pickup_first = pyo.Constraint(model.pairs, rule=lambda _, p, d: rank[d] >= rank[p] + is_open[p])
    model.lateness = pyo.Constraint(model.dropoffs, rule=lambda _, d: late[d] >= time[d] - due[d])


def latest_time(model: Model) -> float:
    """By when any sequence of the open stops ends."""
    longest: dict[Hashable, float] = {}
    for (i, j), leg in model.leg.items():
        if model.open[i].value and model.open[j].value:
            longest[j] = max(longest.get(j, 0), leg.value)
    return float(max((ready.value for ready in model.ready.values()), default=0) + sum(longest.values()))


def solve_single_courier(
    stops: OpenStops, *, max_delay: float = math.inf, solver: str = "highs", deadline: Deadline
) -> Ints | None:
    """The best order, or the best found by the deadline. None if there is none, or none was found in time."""
    model = build_single_courier(stops, max_delay)
    if solve_model(model, solver=solver, deadline=deadline).objective is None:
        return None
    return np.array(sorted(model.stops, key=lambda j: model.rank[j].value), dtype=np.int64)


def _legs(stops: OpenStops) -> dict[tuple[int, int], float]:
    """The minutes of service and travel on each arc that exists."""
    start = len(stops.job)
    arcs = [(i, j) for i, j in permutations(range(start + 1), 2) if j != start and stops.travel[i, j] < math.inf]
    return {(i, j): float(_service(stops, i, j) + stops.travel[i, j]) for i, j in arcs}


def _service(stops: OpenStops, here: int, there: int) -> float:
    at_start = here == len(stops.job)
    restaurant = stops.at_restaurant if at_start else stops.restaurant[here]
    if restaurant < 0:
        return 0 if at_start else stops.dropoff_service
    return 0 if restaurant == stops.restaurant[there] else stops.pickup_service
