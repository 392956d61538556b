"""The workforce type assignment problem: x[i, j] is 1 if path i, one driver's day, goes to workforce type j.

min  Σ_ij (fixed_j + pay_j b_i) x_ij        (11) cost
s.t. Σ_j x_ij = 1                           (12) assign
     Σ_ij score_j b_i x_ij / Σ_i b_i ≥ α    (13) score
     1 − Σ_ij u_ij x_ij / Σ_i b_i ≥ ε       (14) on_time
     x_ij ∈ {0, 1}                          (15)

Path i has b_i orders, of which type j would bring u_ij late.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import TOLERANCE
from milebound.data.store_day.instance import PAPER_WORKFORCE, StoreDayInstance, WorkforceType
from milebound.data.store_day.periods import Trip
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline

NAME = "wtap"
# (13) counts in thousandths of a point, so a solver's tolerance on the row is a thousandth of the checker's.
_SCORE_SCALE = 1000
_SLACK = 0.998 * TOLERANCE


@dataclass(frozen=True)
class TypeAssignment:
    """Each path's workforce type, the employment cost, and whether it is proven least for these paths."""

    types: tuple[str, ...]
    cost: float
    optimal: bool


def build_wtap(
    sizes: Sequence[int],
    late: Sequence[Sequence[int]] | None = None,
    *,
    workforce: Sequence[WorkforceType] = PAPER_WORKFORCE,
    min_score: float = 95,
    min_on_time: float = 0.95,
    names: Sequence[str] | None = None,
) -> Model:
    """The model for paths with `sizes` orders, of which `late[i][j]` are late with type j; by default none is.

    Paths and types are numbered from 0. Given the paths' `names`, those and the types' ids are the indices.
    """
    late = [[0] * len(workforce)] * len(sizes) if late is None else late
    _require_counts(sizes, late, len(workforce))
    orders = sum(sizes)
    model = pyo.ConcreteModel(NAME)
    model.paths = pyo.Set(initialize=range(len(sizes)) if names is None else names)
    model.types = pyo.Set(initialize=range(len(workforce)) if names is None else [w.id for w in workforce])
    model.x = pyo.Var(model.paths, model.types, domain=pyo.Binary)
    choices = [
        (b, u, w, model.x[i, j])
        for i, b, row in zip(model.paths, sizes, late, strict=True)
        for j, w, u in zip(model.types, workforce, row, strict=True)
    ]

    model.cost = pyo.Objective(expr=total((w.fixed_cost + w.pay_per_order * b) * x for b, _, w, x in choices))
    model.assign = pyo.Constraint(model.paths, rule=lambda _, i: total(model.x[i, j] for j in model.types) == 1)
    surplus = total(_SCORE_SCALE * (w.score - min_score) * b / orders * x for b, _, w, x in choices if b)
    model.score = pyo.Constraint(expr=surplus >= -_SCORE_SCALE * _SLACK)
    most_late = math.floor((1 - min_on_time + _SLACK) * orders)
    model.on_time = pyo.Constraint(expr=total(u * x for _, u, _, x in choices if u) <= most_late)
    return model


def path_counts(paths: Sequence[Sequence[Trip]]) -> tuple[list[int], list[list[int]]]:
    """The `sizes` and `late` of these paths."""
    sizes = [sum(len(trip.stops) for trip in path) for path in paths]
    return sizes, [[sum(late) for late in zip(*(trip.late for trip in path), strict=True)] for path in paths]


def build_wtap_by_id(day: StoreDayInstance, paths: Mapping[str, Sequence[Trip]]) -> Model:
    """The model for users' rules. It keeps each driver's `trips`, and has sums for each type."""
    sizes, late = path_counts(list(paths.values()))
    limits: dict[str, Any] = {"workforce": day.workforce, "min_score": day.min_score, "min_on_time": day.min_on_time}
    model = build_wtap(sizes, late, names=list(paths), **limits)
    model.trips = dict(paths)
    model.drivers = pyo.Expression(model.types, rule=lambda m, j: total(m.x[i, j] for i in m.paths))
    model.orders = pyo.Expression(
        model.types, rule=lambda m, j: total(b * m.x[i, j] for i, b in zip(paths, sizes, strict=True))
    )
    return model


def solve_wtap(
    sizes: Sequence[int],
    late: Sequence[Sequence[int]] | None = None,
    *,
    workforce: Sequence[WorkforceType] = PAPER_WORKFORCE,
    min_score: float = 95,
    min_on_time: float = 0.95,
    solver: str = "highs",
    deadline: Deadline | None = None,
) -> TypeAssignment | None:
    """The cheapest assignment found, or None. If one type alone keeps the limits, there is one however late it is."""
    model = build_wtap(sizes, late, workforce=workforce, min_score=min_score, min_on_time=min_on_time)
    model.excluded = pyo.ConstraintList()
    deadline = deadline or Deadline()

    def cost(types: Sequence[int]) -> float:
        """Load the types, and price them; infinite if they break a limit."""
        model.x.set_values({(i, j): int(types[i] == j) for i, j in model.x})
        legal = min(model.score.slack(), model.on_time.slack()) >= -TOLERANCE
        return float(pyo.value(model.cost)) if legal else math.inf

    def assignment(types: Sequence[int], optimal: bool) -> TypeAssignment:
        return TypeAssignment(tuple(workforce[j].id for j in types), cost(types), optimal)

    uniform = ([j] * len(sizes) for j in model.types)
    start = min((types for types in uniform if cost(types) < math.inf), key=cost, default=None)
    while True:
        warm = start is not None and cost(start) < math.inf
        outcome = solve_model(model, solver=solver, deadline=deadline, warm_start=warm)
        if outcome.objective is None:
            return None if start is None else assignment(start, False)
        types = [max(model.types, key=lambda j: model.x[i, j].value) for i in model.paths]
        if cost(types) < math.inf:
            return assignment(types, outcome.status == "optimal")
        # It kept the limits only with variables a hair away from 0 and 1.
        model.excluded.add(total(model.x[i, j] for i, j in enumerate(types)) <= len(types) - 1)


def _require_counts(sizes: Sequence[int], late: Sequence[Sequence[int]], types: int) -> None:
    if len(late) != len(sizes):
        raise InputError(f"late has {len(late)} rows for {len(sizes)} paths")
    for i, (size, row) in enumerate(zip(sizes, late, strict=True)):
        if size < 0:
            raise InputError(f"sizes[{i}] is negative ({size})")
        if len(row) != types:
            raise InputError(f"late[{i}] has {len(row)} entries for {types} workforce types")
        if not all(0 <= count <= size for count in row):
            raise InputError(f"late[{i}] must lie between 0 and the path's {size} orders")
