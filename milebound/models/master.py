"""The restricted master: the LP relaxation of choosing a partition of the jobs from known tours."""

from collections.abc import Sequence

import numpy as np

from milebound.data.network import Network, Tour
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo


def build_master(network: Network, tours: Sequence[Tour], artificial_cost: float) -> Model:
    """A master that is always feasible, because artificial variables fill any row at `artificial_cost` a unit.

    They only relax the problem, so its value is a bound once no tour prices out, but their use at the optimum does not
    prove infeasibility. A tour that visits a job twice counts twice in that job's row.
    """
    fleet = network.fleet
    model = pyo.ConcreteModel("master")
    model.jobs = pyo.RangeSet(0, network.job_count - 1)
    model.classes = pyo.RangeSet(0, network.class_count - 1)
    model.tours = pyo.RangeSet(0, len(tours) - 1)

    model.undone = pyo.Var(model.jobs, within=pyo.NonNegativeReals)
    model.class_artificial = pyo.Var(model.classes, within=pyo.NonNegativeReals)
    model.fleet_artificial = pyo.Var(within=pyo.NonNegativeReals)
    model.flow_artificial = pyo.Var(within=pyo.NonNegativeReals)  # for the rows that cuts and branches add
    model.surplus = pyo.Var(model.jobs, bounds=(0, 0))  # opened while a box holds the duals
    model.use = pyo.Var(model.tours, within=pyo.NonNegativeReals)

    undone_cost = np.minimum(network.skip_cost, artificial_cost)
    model.cost = pyo.Objective(
        expr=network.offset
        + sum(network.tour_cost(tour) * model.use[t] for t, tour in enumerate(tours))
        + sum(float(undone_cost[j]) * model.undone[j] for j in model.jobs)
        + artificial_cost * (sum(model.class_artificial.values()) + model.fleet_artificial + model.flow_artificial)
    )

    def job_once(model: Model, j: int) -> Model:
        visits = sum(tour.nodes.count(j) * model.use[t] for t, tour in enumerate(tours) if j in tour.nodes)
        return visits + model.undone[j] - model.surplus[j] == 1

    def class_size(model: Model, k: int) -> Model:
        used = sum(model.use[t] for t, tour in enumerate(tours) if tour.vehicle == k)
        return 0, used + model.class_artificial[k], int(fleet.size[k])

    model.job_once = pyo.Constraint(model.jobs, rule=job_once)
    model.class_size = pyo.Constraint(model.classes, rule=class_size)
    driven = sum(model.use[t] for t, tour in enumerate(tours) if fleet.routed[tour.vehicle])
    model.fleet_size = pyo.Constraint(expr=(0, driven + model.fleet_artificial, int(fleet.size[fleet.routed].sum())))
    return model
