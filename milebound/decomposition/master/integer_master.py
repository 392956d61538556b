"""The master as a MIP over given tours, with the side constraints that the board knows of."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.errors import SolverError, UnsupportedError
from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.rows import Row, RowTable
from milebound.decomposition.master.side_board import SideBoard
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome, solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.partition import build_partition, load_partition, read_partition
from milebound.models.sums import total
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


def solve_integer_master(
    board: Scoreboard,
    legal_tours: Sequence[Tour],
    by: str,
    *,
    solver: str,
    deadline: Deadline,
    node_limit: int,
    cuts: Sequence[Row] = (),
    seed: int = 0,
) -> Outcome | None:
    """Offer the board the best solution among these tours and its own. None if the solver could not take the model."""
    while True:
        incumbent = board.tours or ()
        tours = list(dict.fromkeys([*incumbent, *legal_tours]))
        columns, rows = Columns.of(board.network, tours), len(board.rows) if isinstance(board, SideBoard) else 0
        if isinstance(board, SideBoard):
            model = _with_side(board, columns)
        else:
            model = build_partition(board.network, tours, columns.costs.tolist())
        _add_cuts(model, RowTable(cuts, columns.node_count), columns)
        load_partition(model, tours, range(len(incumbent)))
        try:
            start = board.tours is not None
            outcome = solve_model(
                model, solver=solver, deadline=deadline, seed=seed, warm_start=start, node_limit=node_limit
            )
        except (UnsupportedError, SolverError):  # costs beyond the solver's range; every caller can do without it
            return None
        if outcome.objective is None:
            return outcome
        if not isinstance(board, SideBoard):
            board.offer(read_partition(model, tours), by)
            return outcome
        board.offer(read_partition(model, tours), by, np.array([v.value or 0.0 for v in model.own.values()]))
        if len(board.rows) == rows or deadline.passed:  # otherwise a lazy row has cut that solution off
            return outcome


def _with_side(board: SideBoard, columns: Columns) -> Model:
    side, table, network = board.side, board.table, board.network
    coefficients, own = table.coefficients(columns), table.own.toarray()
    fleet = network.fleet._replace(size=side.most.astype(np.int64))
    priced = replace(network, skip_cost=side.skip_cost, offset=side.offset, fleet=fleet)
    model = build_partition(priced, columns.tours, coefficients[0].tolist())
    model.own = pyo.Var(range(len(side.own.names)))
    for index, variable in model.own.items():
        variable.domain = pyo.Integers if side.own.integer[index] else pyo.Reals
        variable.bounds = [
            None if math.isinf(limit) else float(limit) for limit in (side.own.lower[index], side.own.upper[index])
        ]
        variable.set_value(float(board.own[index]), skip_validation=True)
    model.cost.set_value(model.cost.expr + _sum(own[0], model.own))
    model.side = pyo.ConstraintList()
    for row in range(1, len(table.rows)):
        model.side.add(_sum(coefficients[row], model.choose) + _sum(own[row], model.own) >= float(table.least[row]))
    for vehicle in np.flatnonzero(side.fewest).tolist():
        model.side.add(_sum(1.0 * (columns.vehicles == vehicle), model.choose) >= float(side.fewest[vehicle]))
    return model


def _add_cuts(model: Model, table: RowTable, columns: Columns) -> None:
    model.cuts = pyo.ConstraintList()
    for is_subset, least, row in zip(table.is_subset, table.lower, table.coefficients(columns), strict=True):
        activity = _sum(row, model.choose)
        model.cuts.add(activity <= 1 if is_subset else activity >= float(least))


def _sum(factors: Floats, variables: Model) -> Model:
    return total(float(factors[index]) * variables[index] for index in np.flatnonzero(factors).tolist())
