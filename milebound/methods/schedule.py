"""How the search and the proof share the time and the cores, for any network."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, cast

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.techniques import Techniques
from milebound.methods.run import Options
from milebound.runtime.deadlines import Deadline
from milebound.runtime.threads import on_threads

if TYPE_CHECKING:
    from milebound.decomposition.master.side_board import SideBoard
    from milebound.decomposition.pricing.tour_search import TourSearch
    from milebound.decomposition.routes import RouteTree

_SEED_TOURS = 500
_LARGE = 250  # jobs, beyond which a better plan is likelier than a proof, and the search gets more of the time
_HUGE = 3000  # stops, beyond which a tree takes gigabytes, and time that the search needs


def search_and_prove(
    board: Scoreboard, deadline: Deadline, options: Options, techniques: Techniques, pricer: "TourSearch | None" = None
) -> dict[str, float | None]:
    """Search briefly, then prove. The search goes on beside the proof or, on one core, in its pauses."""
    prove_floor(board)
    if board.network.stop_count > _HUGE and not (board.network.side or board.admits or pricer):
        run_search(board, deadline, options)
        return {}
    pool = brief_search(board, deadline.share(0.15 if board.network.job_count <= _LARGE else 0.3), options)
    if deadline.passed and board.tours is not None:
        return {}
    tree = planted_tree(board, pool, options, techniques, pricer)
    if tree is None:
        return {}
    if board.network.side and not board.closed:  # the search knew nothing of the side constraints' prices
        tree.run(deadline.share(0.1), root_only=True, last_run=False)
        tree.dive_on_own_variables(deadline.share(0.1))
        tree.master.add_columns(brief_search(board, deadline.share(0.15), options, again=1)[:_SEED_TOURS])
    if options.threads > 1 and not tree.search.dear_rounds:
        _side_by_side(tree, deadline, options)
    else:
        _in_turns(tree, deadline, options)
    if not board.closed and not deadline.passed:  # the proof has outgrown its memory
        run_search(board, deadline, options, again=1)
    return tree.statistics


def _side_by_side(tree: "RouteTree", deadline: Deadline, options: Options) -> None:
    board, searching = tree.board, Deadline(parent=deadline)

    def work(thread: int, until: Deadline) -> None:
        if thread:
            _search_again(board, searching, options, turn=1)
            return
        try:
            _first_bounds(tree, until.share(0.5))
            plan_from_columns(tree, until.share(0.1), options)
            tree.run(until)
        finally:
            searching.cancel()

    on_threads(work, 2, deadline)


def _in_turns(tree: "RouteTree", deadline: Deadline, options: Options) -> None:
    """A proof from a plan that is not the best wastes much of its time, so the search has an early second turn."""
    board, jobs = tree.board, tree.board.network.job_count
    large = jobs > _LARGE
    _first_bounds(tree, deadline.share(0.5 if large else 0.12))
    shares = [(0.7, 1.0)] if large else [(0.12, 0.5), (0.15, 1.0)]
    for turn, (searching, proving) in enumerate(shares, start=1):
        if not board.closed:
            plan_from_columns(tree, deadline.share(0.04), options)
            pool = _search_again(board, deadline.share(searching).within(0.01 * jobs**2), options, turn)
            tree.master.add_columns(pool[:_SEED_TOURS])
            tree.run(deadline.share(proving), last_run=turn == len(shares))


def _first_bounds(tree: "RouteTree", deadline: Deadline) -> None:
    """The tree and the arc-flow LP: whichever is likelier to give a good bound goes first."""
    large = tree.board.network.job_count > _LARGE
    if large:
        prove_by_flows(tree, deadline.share(0.4))
    tree.run(deadline.share(1 if large else 0.9), last_run=large)
    if not large:
        prove_by_flows(tree, deadline)


def _search_again(board: Scoreboard, deadline: Deadline, options: Options, turn: int) -> list[Tour]:
    """Fresh starts for half the time, since one search tends to stay in its valley; then on from the best plan."""
    if options.iterations is None and board.network.job_count <= _LARGE and not board.network.side:
        restarts = deadline.share(0.5)
        for again in count(1000 * turn):
            if restarts.passed or board.closed:
                break
            brief_search(Scoreboard(board.network, on_solution=board.offer), restarts, options, again)
    return run_search(board, deadline, options, turn)


def run_search(board: Scoreboard, deadline: Deadline, options: Options, again: int = 0) -> list[Tour]:
    from milebound.heuristics.search import search

    def once(plain: Scoreboard, until: Deadline, run: int = 0) -> list[Tour]:
        seed = options.seed + again + 100 * run
        return search(plain, until, seed=seed, iterations=options.iterations, solver=options.solver)

    if board.network.side is None:
        return once(board, deadline)
    from milebound.methods.steered_search import steered_search

    return steered_search(cast("SideBoard", board), deadline, options, once)


def brief_search(board: Scoreboard, deadline: Deadline, options: Options, again: int = 0) -> list[Tour]:
    """A search that takes no longer than an instance of this size usually needs."""
    return run_search(board, deadline.within(0.02 + 2.5 * (board.network.job_count / 100) ** 2.5), options, again)


def quick_search(board: Scoreboard, deadline: Deadline, options: Options) -> list[Tour]:
    """A plan to start from, unless there is one. Counted in steps, so that a seed always gives the same plan."""
    if board.tours is not None:
        return list(board.tours)
    steps = options.iterations or 100 * board.network.job_count + 1
    return run_search(board, deadline.share(0.2), options.model_copy(update={"iterations": steps}))


def planted_tree(
    board: Scoreboard,
    tours: Sequence[Tour],
    options: Options,
    techniques: Techniques,
    pricer: "TourSearch | None" = None,
) -> "RouteTree | None":
    """A tree whose master starts from these tours; None if the floor already settles the matter."""
    from milebound.decomposition.pricing.labelling.pricer import Labelling
    from milebound.decomposition.pricing.mip import MipSearch
    from milebound.decomposition.routes import RouteTree

    board.offer([], "skipping everything")
    prove_floor(board)
    if board.closed:
        return None
    network = board.network
    if pricer is None and options.pricing == "mip":
        pricer = MipSearch(network, options.solver)
    elif pricer is None:
        pricer = Labelling(network, techniques, workers=options.threads)
    tree = RouteTree(board, pricer, techniques, options.solver)
    tree.master.add_columns(tours[:_SEED_TOURS])
    return tree


def plan_from_columns(tree: "RouteTree", deadline: Deadline, options: Options) -> None:
    """A dive, if that is switched on, and the best partition among the master's most promising tours."""
    from milebound.decomposition.master.integer_master import solve_integer_master

    board = tree.board
    if board.closed or deadline.passed:
        return
    if tree.techniques.diving:
        tree.dive(deadline.share(0.7))
    tours = tree.promising_tours(deadline)
    solve_integer_master(
        board, tours, "integer master", solver=options.solver, deadline=deadline, seed=options.seed, node_limit=500
    )


def prove_floor(board: Scoreboard) -> None:
    from milebound.decomposition.limits import floor_bound
    from milebound.decomposition.side_limits import least_objective

    board.prove(least_objective(board.network, floor_bound(board.network)), "simple bound")


def prove_by_flows(tree: "RouteTree", deadline: Deadline) -> None:
    """The arc-flow bound, unless the root's is known, which is seldom weaker."""
    from milebound.decomposition.flow_bound import flow_bounds
    from milebound.decomposition.side_limits import least_objective

    board, network = tree.board, tree.board.network
    if board.closed or deadline.passed or tree.lp_bound is not None or not tree.techniques.flow_bound:
        return
    for bound in flow_bounds(replace(network, side=None), deadline):
        board.prove(tree.costs.round_up(least_objective(network, bound)), "arc-flow bound")
        if board.closed:
            return
