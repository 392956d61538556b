"""Whether a change to a model only takes solutions away. Then the plain model's optimum bounds the changed one's."""

import math
from itertools import pairwise

import numpy as np

from milebound.models.formulation import Model
from milebound.models.gateway.program import Program, compile_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.deadlines import Deadline

_Terms = frozenset[tuple[str, float]]
_FREE = (-math.inf, math.inf)


def only_narrows(changed: Model, plain: Model) -> bool:
    """The objective is the same, and no row or bound is looser. It fixes in `plain` what is fixed there."""
    for ours in plain.component_data_objects(pyo.Var):
        theirs = _counterpart(changed, ours)
        if theirs is None or (ours.is_integer() and not theirs.is_integer()):
            return False
        low, high = (theirs.value, theirs.value) if theirs.fixed else theirs.bounds
        if low is None or high is None or low < ours.lb or high > ours.ub:
            return False
        if theirs.fixed:  # it counts as a constant in the rows, which must still match
            ours.fix(theirs.value, skip_validation=True)
    before, after = (compile_model(model, Deadline(), relax=True, nonlinear=True) for model in (plain, changed))
    if not after.linear or _objective(before) != _objective(after):
        return False
    kept = _limits(after)
    return all(
        terms in kept and low <= kept[terms][0] and kept[terms][1] <= high
        for terms, (low, high) in _limits(before).items()
    )


def _counterpart(model: Model, variable: Model) -> Model:
    component = model.component(variable.parent_component().name)
    return component[variable.index()] if component is not None and variable.index() in component else None


def _objective(program: Program) -> tuple[int, float, dict[str, float]]:
    costs = {program.variables[column].name: program.cost[column] for column in np.flatnonzero(program.cost)}
    return program.sign, round(program.offset, 9), costs


def _limits(program: Program) -> dict[_Terms, tuple[float, float]]:
    """The tightest limits that the rows put on each sum."""
    names = [variable.name for variable in program.variables]
    terms = list(zip((names[column] for column in program.columns), program.coefficients.round(9), strict=True))
    limits: dict[_Terms, tuple[float, float]] = {}
    for row, (first, end) in enumerate(pairwise(program.starts)):
        low, high = limits.get(key := frozenset(terms[first:end]), _FREE)
        limits[key] = max(low, round(program.row_lower[row], 9)), min(high, round(program.row_upper[row], 9))
    return limits
