"""The methods that every problem with a network shares: the search, column generation and branch-and-price."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from milebound.data.clock import Deadline
from milebound.data.fields import Instance
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.scoreboard import Scoreboard
from milebound.methods.run import Method, Options, Run

if TYPE_CHECKING:
    from milebound.decomposition.pricing import Pricer
    from milebound.decomposition.tree import Tree

InstanceT = TypeVar("InstanceT", bound=Instance)


def compile_search() -> None:
    import pyomo.environ  # noqa: F401 - recombination needs it, and its first import is as slow as loading the kernels

    from milebound.heuristics import search

    search.compile_search()


def compile_labelling() -> None:
    from milebound.decomposition.labelling import pricer

    pricer.compile_labelling()


@dataclass(frozen=True)
class Engine(Generic[InstanceT]):
    """A problem's way into the network and back."""

    to_network: Callable[[InstanceT], Network]
    to_plan: Callable[[InstanceT, Sequence[Tour]], Plan]
    to_tours: Callable[[InstanceT, Plan], list[Tour]]
    mip_pricer: "Callable[[InstanceT, Network, str], Pricer] | None" = None
    """The problem's own pricing models, for `pricing="mip"`."""

    def methods(self) -> list[Method[InstanceT]]:
        both = (compile_search, compile_labelling)
        return [
            Method("auto", "The search, then branch-and-price from its plan", True, self._auto, kernels=both),
            Method("branch-and-price", "Branch-and-price with cuts, from a quick plan", True, self._tree, kernels=both),
            Method("column-generation", "The root bound, and a plan from its routes", False, self._root, kernels=both),
            Method("search", "Ruin and recreate, with recombination", False, self._search, kernels=(compile_search,)),
        ]

    def board(self, instance: InstanceT, run: Run) -> Scoreboard:
        """A scoreboard that starts from the run's plan and passes every improvement on to the run."""

        def pass_on(tours: Sequence[Tour], by: str) -> None:
            run.offer(self.to_plan(instance, tours), by)

        board = Scoreboard(self.to_network(instance), run.options.gap, pass_on, run.prove)
        if run.plan is not None:
            board.offer(self.to_tours(instance, run.plan), "start")
        return board

    def warm_start(self, instance: InstanceT, run: Run) -> None:
        quick_search(self.board(instance, run), run.deadline, run.options)

    def _search(self, instance: InstanceT, run: Run) -> None:
        run_search(self.board(instance, run), run.deadline, run.options)

    def _auto(self, instance: InstanceT, run: Run) -> None:
        board = self.board(instance, run)
        run.statistics.update(
            search_and_prove(board, run.deadline, run.options, self.own_pricer(instance, board.network, run.options))
        )

    def own_pricer(self, instance: InstanceT, network: Network, options: Options) -> "Pricer | None":
        wanted = self.mip_pricer if options.pricing == "mip" else None
        return wanted(instance, network, options.solver) if wanted else None

    def _quick_tree(self, instance: InstanceT, run: Run) -> "Tree | None":
        board = self.board(instance, run)
        tours = quick_search(board, run.deadline, run.options)
        return planted_tree(board, tours, run.options, self.own_pricer(instance, board.network, run.options))

    def _tree(self, instance: InstanceT, run: Run) -> None:
        if tree := self._quick_tree(instance, run):
            tree.run(run.deadline.share(0.3), root_only=True, last_run=False)
            plan_from_columns(tree, run.deadline.share(0.1), run.options)
            tree.run(run.deadline)
            run.statistics.update(tree.statistics)

    def _root(self, instance: InstanceT, run: Run) -> None:
        if tree := self._quick_tree(instance, run):
            tree.run(run.deadline.share(0.85), root_only=True)
            plan_from_columns(tree, run.deadline, run.options)
            run.statistics.update(tree.statistics)


def search_and_prove(
    board: Scoreboard, deadline: Deadline, options: Options, pricer: "Pricer | None" = None
) -> dict[str, float | None]:
    """Search briefly, prove, and if the gap is still open halfway, search again before going on with the proof."""
    jobs = board.network.job_count
    prove_floor(board)
    pool = brief_search(board, deadline.share(0.15 if jobs <= 200 else 0.4), options)
    tree = planted_tree(board, pool, options, pricer)
    if tree is None:
        return {}
    tree.run(deadline.share(0.5), last_run=jobs > 200)
    if not board.closed:
        plan_from_columns(tree, deadline.share(0.1), options)
        pool = run_search(board, deadline.share(0.25 if jobs <= 200 else 0.7).within(0.01 * jobs**2), options, again=1)
        tree.add_tours(pool[:_SEED_TOURS])
    tree.run(deadline)
    if not board.closed and not deadline.passed:  # the proof has outgrown its memory
        run_search(board, deadline, options, again=2)
    return tree.statistics


_SEED_TOURS = 500


def run_search(board: Scoreboard, deadline: Deadline, options: Options, again: int = 0) -> list[Tour]:
    from milebound.heuristics.search import search

    return search(board, deadline, seed=options.seed + again, iterations=options.iterations, solver=options.solver)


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
    board: Scoreboard, tours: Sequence[Tour], options: Options, pricer: "Pricer | None" = None
) -> "Tree | None":
    """A tree whose master starts from these tours; None if the floor already settles the matter."""
    from milebound.decomposition.labelling.pricer import LabellingPricer
    from milebound.decomposition.mip_pricing import MipPricer
    from milebound.decomposition.tree import Tree

    board.offer([], "skipping everything")
    prove_floor(board)
    if board.closed:
        return None
    network = board.network
    if pricer is None:
        by_mip = options.pricing == "mip"
        pricer = MipPricer(network, options.solver) if by_mip else LabellingPricer(network, workers=options.threads)
    tree = Tree(board, pricer)
    tree.add_tours(tours[:_SEED_TOURS])
    return tree


def plan_from_columns(tree: "Tree", deadline: Deadline, options: Options) -> None:
    """The best partition among the master's most promising tours."""
    from milebound.models.partition import best_partition

    board = tree.board
    if board.closed or deadline.passed:
        return
    tours = tree.promising_tours(deadline)
    chosen = best_partition(
        board.network,
        tours,
        solver=options.solver,
        deadline=deadline,
        start=board.tours,
        seed=options.seed,
        node_limit=500,
    )
    if chosen is not None:
        board.offer(chosen, "integer master")


def prove_floor(board: Scoreboard) -> None:
    from milebound.decomposition.limits import floor_bound

    board.prove(floor_bound(board.network), "simple bound")
