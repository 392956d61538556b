"""Choose among given tours so that each job is done once or paid for."""

import math
from collections import Counter
from collections.abc import Sequence

from milebound.data.errors import SolverError
from milebound.data.network import Network, Tour
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline


def build_partition(network: Network, tours: Sequence[Tour], costs: Sequence[float] | None = None) -> Model:
    """The set-partitioning model; `choose[t]` stands for `tours[t]`. A tour of infinite cost cannot be chosen.

    min  offset + Σ_t cost_t choose_t + Σ_j penalty_j skip_j
    s.t. Σ_t visits_jt choose_t + skip_j = 1     for each job j      (serve)
         Σ_{t of class k} choose_t ≤ size_k      for each class k    (fleet)
    """
    prices = [float(cost) for cost in (map(network.tour_cost, tours) if costs is None else costs)]
    model = pyo.ConcreteModel("set-partitioning")
    model.jobs = pyo.Set(initialize=range(network.job_count))
    model.optional = pyo.Set(initialize=[j for j in model.jobs if network.skip_cost[j] < math.inf])
    model.classes = pyo.Set(initialize=range(network.class_count))
    model.tours = pyo.Set(initialize=range(len(tours)))
    model.choose = pyo.Var(model.tours, domain=pyo.Binary)
    model.skip = pyo.Var(model.optional, bounds=(0, 1))

    serving = [[model.skip[j]] if j in model.optional else [] for j in model.jobs]
    of_class: list[list[Model]] = [[] for _ in model.classes]
    spending = [float(network.skip_cost[j]) * model.skip[j] for j in model.optional]
    for tour, price, choose in zip(tours, prices, model.choose.values(), strict=True):
        if price == math.inf or not tour.nodes:
            choose.fix(0)
            continue
        spending.append(price * choose)
        of_class[tour.vehicle].append(choose)
        for node in tour.nodes:
            if node < len(serving):
                serving[node].append(choose)

    model.cost = pyo.Objective(expr=total([float(network.offset), *spending]))
    model.serve = pyo.Constraint(model.jobs, rule=lambda _, j: total(serving[j]) == 1)
    model.fleet = pyo.Constraint(model.classes, rule=lambda _, k: total(of_class[k]) <= int(network.fleet.size[k]))
    return model


def load_partition(model: Model, tours: Sequence[Tour], chosen: Sequence[int]) -> None:
    """Set the variables to the solution that drives the tours with these numbers."""
    driven = Counter(chosen)
    served = {node for t in chosen for node in tours[t].nodes}
    model.choose.set_values({t: driven[t] for t in model.tours})
    model.skip.set_values({j: int(j not in served) for j in model.optional})


def read_partition(model: Model, tours: Sequence[Tour]) -> list[Tour]:
    return [tour for tour, choose in zip(tours, model.choose.values(), strict=True) if choose.value > 0.5]


def best_partition(
    network: Network,
    tours: Sequence[Tour],
    *,
    solver: str,
    deadline: Deadline,
    start: Sequence[Tour] | None = None,
    seed: int = 0,
    node_limit: int | None = None,
) -> list[Tour] | None:
    """The best solution found among `tours` and those of `start`, or None. It proves nothing about other tours."""
    pool = list(dict.fromkeys([*tours, *(start or ())]))
    model = build_partition(network, pool)
    if start is not None:
        number = {tour: t for t, tour in enumerate(pool)}
        load_partition(model, pool, [number[tour] for tour in start if tour.nodes])
    try:
        outcome = solve_model(
            model, solver=solver, deadline=deadline, seed=seed, warm_start=start is not None, node_limit=node_limit
        )
    except SolverError:  # this step only improves on plans, so its caller can go on without it
        return None
    return None if outcome.objective is None else read_partition(model, pool)
