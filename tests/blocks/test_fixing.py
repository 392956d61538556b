"""Fixing by reduced costs keeps the optimum where the gap is as narrow as it can be."""

import itertools

import numpy as np
import pyomo.environ as pyo

import milebound as mb

MACHINES, JOBS = 3, 8


def assignment(costs, uses, capacity, start):
    model = pyo.ConcreteModel()
    model.machine = pyo.Block(range(MACHINES))
    for k, machine in model.machine.items():
        machine.does = pyo.Var(range(JOBS), within=pyo.Binary, initialize=dict(enumerate(1.0 * (start == k))))
        machine.fits = pyo.Constraint(expr=sum(int(uses[k, j]) * machine.does[j] for j in range(JOBS)) <= capacity)
    model.once = pyo.Constraint(range(JOBS), rule=lambda m, j: sum(each.does[j] for each in m.machine.values()) == 1)
    model.cost = pyo.Objective(
        expr=sum(float(cost) * model.machine[k].does[j] for (k, j), cost in np.ndenumerate(costs))
    )
    return model


def test_from_the_second_best_assignment_the_best_is_found():
    choices, branched = np.array(list(itertools.product(range(MACHINES), repeat=JOBS))), 0
    for seed in range(40):
        chance = np.random.default_rng(seed)
        uses = chance.integers(5, 30, (MACHINES, JOBS))
        costs, capacity = 60 - 2 * uses + chance.integers(0, 12, uses.shape), int(0.9 * uses.sum() / MACHINES**2)
        legal = choices[np.all([(choices == k) @ uses[k] <= capacity for k in range(MACHINES)], axis=0)]
        values = costs[legal, np.arange(JOBS)].sum(axis=1)
        if len(ranked := np.unique(values)) < 2:
            continue
        model = assignment(costs, uses, capacity, legal[values == ranked[1]][0])
        outcome = mb.decompose(model, warm_start=True, heuristics=False, workers=1)
        assert (outcome.status, outcome.objective) == ("optimal", ranked[0]), seed
        branched += outcome.root_bound < ranked[0] - 1e-6
    assert branched >= 5
