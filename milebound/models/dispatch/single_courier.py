"""One courier's best sequence as a MILP: our reading of §4.1 of the dispatch paper, which does not print its model."""

import math
from itertools import permutations

import numpy as np

from milebound.data.dispatch.sequencing import OpenStops
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline

_TOLERANCE = 1e-6

_Legs = dict[tuple[int, int], float]


def build_single_courier(stops: OpenStops, max_delay: float = math.inf) -> Model:
    """`drive[i, j]` says that stop j follows i; the courier's position is numbered after the stops.

    Times count from `stops.free_at`, which keeps the big Ms small. `time[j]` is the arrival at a drop-off, and at a
    pickup the moment when both courier and food are there. A leg includes the service paid on leaving its start.

    max  Σ_d (due_d − time_d) − γ late_d                             (epsilon)
    s.t. Σ_i drive_ij = 1,  Σ_j drive_ij ≤ 1                         (enter, leave)
         time_j ≥ time_i + leg_ij           if drive_ij              (timing)
         rank_j ≥ rank_i + 1                if drive_ij              (ranking)
         rank_d ≥ rank_p + 1                for d's pickups p        (pickup_first)
         late_d ≥ time_d − due_d                                     (lateness)
         time_p ≥ ready_p,  0 ≤ late_d ≤ max_delay
    """
    start = len(stops.job)
    pickups = [j for j in range(start) if stops.restaurant[j] >= 0]
    dropoffs = [j for j in range(start) if stops.restaurant[j] < 0]
    pairs = [(p, d) for p in pickups for d in dropoffs if stops.job[p] == stops.job[d]]
    ready = {p: max(0.0, float(stops.ready[p] - stops.free_at)) for p in pickups}
    due = {d: float(stops.due[d] - stops.free_at) for d in dropoffs}
    legs = _legs(stops)
    longest_legs = (max((leg for (_, j), leg in legs.items() if j == stop), default=0) for stop in range(start))
    horizon = max(ready.values(), default=0) + sum(longest_legs)

    model = pyo.ConcreteModel("single-courier")
    model.stops = pyo.Set(initialize=range(start))
    model.places = pyo.Set(initialize=range(start + 1))
    model.dropoffs = pyo.Set(initialize=dropoffs)
    model.pairs = pyo.Set(initialize=pairs, dimen=2)
    model.arcs = pyo.Set(initialize=list(legs), dimen=2)
    model.drive = pyo.Var(model.arcs, domain=pyo.Binary)
    model.time = pyo.Var(model.places, bounds=lambda _, j: (0, 0) if j == start else (ready.get(j, 0), horizon))
    model.rank = pyo.Var(model.places, bounds=lambda _, j: (0, 0) if j == start else (1, start))
    model.late = pyo.Var(model.dropoffs, bounds=(0, float(max_delay) + _TOLERANCE))
    drive, time, rank, late = model.drive, model.time, model.rank, model.late

    epsilon = sum(due[d] - time[d] - float(stops.late_weight) * late[d] for d in dropoffs)
    model.epsilon = pyo.Objective(expr=epsilon, sense=pyo.maximize)
    model.enter = pyo.Constraint(model.stops, rule=lambda _, j: total(drive[a] for a in legs if a[1] == j) == 1)
    model.leave = pyo.Constraint(model.places, rule=lambda _, i: total(drive[a] for a in legs if a[0] == i) <= 1)
    model.timing = pyo.Constraint(
        model.arcs, rule=lambda _, i, j: time[j] >= time[i] + legs[i, j] - (horizon + legs[i, j]) * (1 - drive[i, j])
    )
    # Legs can take no time, so times alone would rule out neither cycles nor a drop-off before its pickup.
    model.ranking = pyo.Constraint(model.arcs, rule=lambda _, i, j: rank[j] >= rank[i] + 1 - start * (1 - drive[i, j]))
    model.pickup_first = pyo.Constraint(model.pairs, rule=lambda _, p, d: rank[d] >= rank[p] + 1)
    model.lateness = pyo.Constraint(model.dropoffs, rule=lambda _, d: late[d] >= time[d] - due[d])
    return model


def solve_single_courier(
    stops: OpenStops, *, max_delay: float = math.inf, solver: str = "highs", deadline: Deadline
) -> Ints | None:
    """The best order, or the best found by the deadline. None if there is none, or none was found in time."""
    model = build_single_courier(stops, max_delay)
    if solve_model(model, solver=solver, deadline=deadline).objective is None:
        return None
    return np.array(sorted(model.stops, key=lambda j: model.rank[j].value), dtype=np.int64)


def _legs(stops: OpenStops) -> _Legs:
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
