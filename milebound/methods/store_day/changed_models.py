"""What holds for any of the day's models once a user has changed it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from milebound.data.errors import InputError
from milebound.methods.loop_models import ChangedModel
from milebound.methods.run import Run
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome, solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.deadlines import Deadline


def sole_model(run: Run, name: str) -> ChangedModel | None:
    """The user's object, for a model of which a day has one."""
    given = run.changes.given(name)
    if len(given) > 1:
        raise InputError(f"models: {name}: is given twice")
    return given[0] if given else None


def require_readable(model: Model, name: str, *integers: str) -> None:
    """A plan is read from the `integers`, and the less of the objective the better."""
    for part in integers:
        variables = model.component(part)
        if variables is None or variables.ctype is not pyo.Var or not all(v.is_integer() for v in variables.values()):
            raise InputError(f"models: {name}: the plan is read from {part}, which must stay an integer variable")
    for objective in model.component_data_objects(pyo.Objective, active=True):
        if not objective.is_minimizing():
            raise InputError(f"models: {name}: {objective.name} is maximised; minimise its negative instead")


def solve_changed(model: Model, run: Run, deadline: Deadline, *, warm_start: bool = False) -> Outcome:
    options = run.options
    return solve_model(
        model, solver=options.solver, deadline=deadline, gap=options.gap, seed=options.seed, warm_start=warm_start
    )


def bound_of(outcome: Outcome) -> float:
    return math.inf if outcome.status == "infeasible" else -math.inf if outcome.bound is None else outcome.bound


@contextmanager
def keeping_fixed(model: Model) -> Iterator[None]:
    """To set a fixed variable is to change the model, so whatever the block does to one is undone."""
    fixed = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var) if variable.fixed]
    try:
        yield
    finally:
        for variable, value in fixed:
            variable.set_value(value, skip_validation=True)
