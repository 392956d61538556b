"""Small random models with blocks, and two truths for them: the whole model, and a master over every column."""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

from milebound.models.gateway import solve_model
from milebound.models.gateway.program import compile_model
from milebound.runtime.deadlines import Deadline

KINDS = ("binary", "integer", "mixed", "unbounded", "partition", "shared")


def random_model(kind, seed):
    chance = random.Random(f"{kind}{seed}")
    model, size = pyo.ConcreteModel(), chance.randint(3, 5) + 2 * (kind == "partition")
    model.extra = pyo.Var(within=chance.choice([pyo.Integers, pyo.Reals]), bounds=(chance.choice([0, -1]), 4))
    model.gap = pyo.Var(within=pyo.NonNegativeReals)
    designs = [chance.random() for _ in range(chance.randint(1, 3))]
    model.part = pyo.Block(range(chance.randint(2, 5)))
    objective, rows = chance.randint(-5, 5) + chance.randint(-3, 6) * model.extra + 9 * model.gap, [0, 0, 0]
    for number, part in model.part.items():
        design = random.Random(designs[number % len(designs)])
        _fill(part, kind, size, design)
        if kind == "shared":
            other = chance.choice([model.extra, model.part[0].x[0]])
            part.tied = pyo.Constraint(expr=part.x[1] + 2 * part.x[2] - other <= chance.randint(0, 2))
        costs = [design.choice([design.randint(-6, 9), round(design.uniform(-6, 9), 3)]) for _ in range(size)]
        if kind == "partition" and designs[0] < 0.6:
            costs = [0] * (size - 1) + [design.randint(1, 3)]
        objective += sum(cost * x for cost, x in zip(costs, part.x.values(), strict=True))
        rows = [row + sum(design.randint(-1, 3) * x for x in part.x.values()) for row in rows]
    model.link = pyo.ConstraintList()
    if kind == "partition":
        for item in range(size - 1):
            taken = sum(part.x[item] for part in model.part.values())
            model.link.add(chance.choice([taken == 1, taken == 1, taken >= 1, taken <= 1]))
    for row in rows[: chance.randint(kind != "partition", 1 if kind == "partition" else 3)]:
        body, limit = (
            row + chance.randint(-2, 2) * model.extra + chance.choice([0, 0.5, -1]) * model.gap,
            chance.randint(0, 14),
        )
        model.link.add(chance.choice([body <= limit, body >= limit, body == limit, (limit, body, limit + 2)]))
    sense = chance.choice([pyo.minimize, pyo.maximize])
    model.objective = pyo.Objective(expr=int(sense) * objective, sense=sense)
    return model


def _fill(part, kind, size, design):
    part.x, part.rows = pyo.Var(range(size), within=pyo.Binary), pyo.ConstraintList()
    x = list(part.x.values())
    if kind == "partition":
        part.rows.add(sum(design.randint(2, 6) * item for item in x[:-1]) <= design.randint(8, 13) * x[-1])
        for _ in range(design.choice([0, 0, 3])):
            part.rows.add(sum(design.sample(x[:-1], 2)) <= design.choice([1, x[-1]]))
        return
    for variable in x if kind != "binary" else ():
        variable.domain = pyo.Reals if kind != "integer" and design.random() < 0.4 else pyo.Integers
        variable.bounds = (
            design.choice([0, 0, -1]),
            None if kind == "unbounded" and design.random() < 0.4 else design.randint(1, 2),
        )
    for _ in range(design.randint(1, 2)):
        body = 0 * x[0] + sum(
            design.choice([design.randint(-2, 5), design.randint(1, 50) / 10]) * variable for variable in x
        )
        part.rows.add(design.choice([body <= design.randint(1, 8)] * 5 + [body >= design.randint(0, 4), body == 2]))


def whole_optimum(model):
    """A status, and the optimum if there is one."""
    whole = model.clone()
    outcome = solve_model(whole, deadline=Deadline(20))
    if outcome.status in ("optimal", "infeasible"):
        return outcome.status, outcome.objective
    program = compile_model(whole, Deadline(), relax=True)
    whole.far = pyo.Constraint(expr=program.sign * whole.objective.expr <= -1e4)
    whole.objective.deactivate()
    assert solve_model(whole, deadline=Deadline(20)).status == "optimal"
    return "unbounded", None


def enumerated_root(model):
    """The Dantzig-Wolfe bound where blocks are bounded, all-integer and share nothing, if that LP has one."""
    program = compile_model(model, Deadline(), relax=True)
    matrix = np.zeros((len(program.row_lower), len(program.cost)))
    matrix[program.rows, program.columns] = program.coefficients
    row_owner = [row.parent_block() for row in program.constraints]
    owner = [variable.parent_block() for variable in program.variables]
    own = [j for j, block in enumerate(owner) if block is model]
    points, families = list(np.eye(len(owner))[own]), [None] * len(own)
    for part in model.part.values():
        columns, rows = ([k for k, block in enumerate(blocks) if block is part] for blocks in (owner, row_owner))
        for values in itertools.product(*(range(int(program.lower[j]), int(program.upper[j]) + 1) for j in columns)):
            activity = matrix[np.ix_(rows, columns)] @ values
            if (program.row_lower[rows] - 1e-9 <= activity).all() and (
                activity <= program.row_upper[rows] + 1e-9
            ).all():
                points.append(np.bincount(columns, values, len(owner)))
                families.append(part)
    linking = [k for k, block in enumerate(row_owner) if block is model]
    sides = np.vstack([matrix[linking], -matrix[linking]]) @ np.transpose(points)
    limits = np.concatenate([program.row_upper[linking], -program.row_lower[linking]])
    convexity = [[family is part for family in families] for part in model.part.values()]
    bounds = [(program.lower[j], program.upper[j]) for j in own] + [(0, None)] * (len(points) - len(own))
    finite = np.isfinite(limits)
    solved = linprog(
        np.array(points) @ program.cost, sides[finite], limits[finite], convexity, np.ones(len(convexity)), bounds
    )
    return program.sign * (solved.fun + program.offset) if solved.status == 0 else None


def assert_right(outcome, model, kind):
    objective = None if outcome.objective is None else pyo.value(model.objective)
    status, truth = whole_optimum(model)
    assert (outcome.status, outcome.error) == (status, None)
    assert "rejected_solutions" not in outcome.statistics
    if status == "optimal":
        assert math.isclose(outcome.objective, truth, rel_tol=2e-6, abs_tol=2e-6)
        assert math.isclose(outcome.objective, objective, rel_tol=1e-9, abs_tol=1e-9)
        assert model.objective.sense * (outcome.bound - truth) <= 1e-6
        assert model.objective.sense * (outcome.root_bound - truth) <= 1e-6
        assert all(row.slack() >= -2e-6 for row in model.component_data_objects(pyo.Constraint))
    if kind in ("binary", "integer", "partition") and status != "unbounded":
        root = enumerated_root(model)
        assert (
            outcome.root_bound is None
            if root is None
            else math.isclose(outcome.root_bound, root, rel_tol=1e-6, abs_tol=1e-6)
        )
