"""The search under side constraints: short runs at the master's prices, and then a MIP over all their tours."""

from collections.abc import Callable
from itertools import chain, zip_longest

import numpy as np

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.integer_master import solve_integer_master
from milebound.decomposition.master.side_board import SideBoard
from milebound.decomposition.master.side_table import SideTable
from milebound.decomposition.side_limits import typical_job_objective
from milebound.decomposition.steering import steered
from milebound.methods.run import Options
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline

_RUNS, _TOURS_A_RUN, _MIP_NODES = 5, 300, 200
_SEARCHING_SHARE = 0.7
_RISE, _FALL = 1.4, 0.8  # of a row's price, after a run that broke it or left it slack
_FIRST_PRICE = 0.1  # of a job's cost


def steered_search(
    board: SideBoard, deadline: Deadline, options: Options, search: Callable[[Scoreboard, Deadline, int], list[Tour]]
) -> list[Tour]:
    """`search` takes a plain board, a deadline and the number of its run. Returns the good tours of all runs."""
    table, network, searching = board.table, board.network, deadline.share(_SEARCHING_SHARE)
    prices = np.array([board.guide.get(row, 0.0) for row in table.rows[1:]])
    pools = []
    for run in range(_RUNS):
        if board.closed or (run and searching.passed):
            break
        # Every other run keeps the incumbent's choices, such as its depots, and need not pay for them.
        held = board.own if run % 2 and board.tours is not None else None
        if board.suggested is not None:
            held, board.suggested = board.suggested, None
        most, limiting = _fleet_limits(board, table, held)
        plain = Scoreboard(steered(network, table.prices(np.where(limiting, 0, prices)), most), on_solution=board.offer)
        if run % 2 and board.tours is not None:
            plain.offer(board.tours, "search")
        pools.append(search(plain, searching.share(1 / (_RUNS - run)), run)[:_TOURS_A_RUN])
        if plain.tours is not None:
            prices = _adjusted(board, table, prices, Columns.of(network, plain.tours))
    tours = [tour for tour in dict.fromkeys(chain(*zip_longest(*pools))) if tour and network.tour_cost(tour) < np.inf]
    tours = [tour for tour in tours if board.admits is None or board.admits(tour)]
    if tours and not (board.closed or deadline.passed):
        limits = {"solver": options.solver, "deadline": deadline, "node_limit": _MIP_NODES, "seed": options.seed}
        solve_integer_master(board, tours, "recombination", **limits)  # type: ignore[arg-type]
    return tours


def _fleet_limits(board: SideBoard, table: SideTable, own: Floats | None) -> tuple[Floats, Bools]:
    """Each class's most tours, and the rows that say no more than that. Given `own`, those values are held."""
    most, numbering = board.side.most.copy(), board.side.tallies
    limiting = np.zeros(len(table.rows) - 1, dtype=np.bool_)
    for index, row in enumerate(table.rows[1:]):
        held = not len(row.own) or (own is not None and board.side.own.integer[row.own].all())
        if held and len(row.tallies) and numbering.is_tours(row.tallies).all() and (row.factors < 0).all():
            needed = row.least - (row.own_factors @ own[row.own] if own is not None else 0)
            vehicles = row.tallies // numbering.of_a_class
            most[vehicles] = np.minimum(most[vehicles], np.floor(needed / row.factors + 1e-9))
            limiting[index] = row.factors @ most[vehicles] >= needed - row.tolerance
    return most.clip(0), limiting


def _adjusted(board: SideBoard, table: SideTable, prices: Floats, plan: Columns) -> Floats:
    """Rows with own variables keep their prices, since only the master can weigh those."""
    broken = (table.coefficients(plan).sum(axis=1) < table.least - table.tolerances)[1:]
    first = _FIRST_PRICE * typical_job_objective(board.network)
    moved = np.where(broken, np.where(prices > 0, _RISE * prices, first), _FALL * prices)
    return np.where(np.diff(table.own.indptr)[1:] > 0, prices, moved)
