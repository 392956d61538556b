"""The methods that every problem with a network shares: the search, column generation and branch-and-price."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic

from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.fields import InstanceT
from milebound.data.master_names import MasterNames
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.resources.variants import resources_of
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.techniques import Techniques
from milebound.methods.loop_models import MASTER, LoopModel, MasterParameters
from milebound.methods.promises import require_kept_promises
from milebound.methods.route_scribe import RouteScribe
from milebound.methods.run import Method, Options, Run
from milebound.methods.schedule import (
    plan_from_columns,
    planted_tree,
    prove_by_flows,
    quick_search,
    run_search,
    search_and_prove,
)
from milebound.models.formulation import Model
from milebound.models.master import build_master
from milebound.runtime.notes import note

if TYPE_CHECKING:
    from milebound.decomposition.pricing.tour_search import TourSearch
    from milebound.decomposition.routes import RouteTree
    from milebound.methods.own.translation import Translation

_SUPPORTS = frozenset({Feature.RESOURCES}) | ROUTING_RULES


def compile_search() -> None:
    import pyomo.environ  # noqa: F401 - recombination needs it, and its first import is as slow as loading the kernels

    from milebound.heuristics import search

    search.compile_search()


def compile_labelling() -> None:
    from milebound.decomposition.pricing.labelling import pricer

    pricer.compile_labelling()


def branch_and_price(tree: "RouteTree", run: Run) -> None:
    tree.run(run.deadline.share(0.3), root_only=True, last_run=False)
    prove_by_flows(tree, run.deadline.share(0.2))
    plan_from_columns(tree, run.deadline.share(0.1), run.options)
    tree.run(run.deadline)
    run.statistics.update(tree.statistics)


@dataclass(frozen=True)
class Engine(Generic[InstanceT]):
    """A problem's way into the network and back."""

    to_network: Callable[[InstanceT], Network]
    to_plan: Callable[[InstanceT, Sequence[Tour]], Plan]
    to_tours: Callable[[InstanceT, Plan], list[Tour]]
    master_names: Callable[[InstanceT], MasterNames]
    mip_pricer: "Callable[[InstanceT, Network, str], TourSearch] | None" = None
    """The problem's own pricing models, for `pricing="mip"`."""
    to_full_plan: Callable[[InstanceT, Sequence[Tour], Network], Plan] | None = None
    """Where a tour leaves choices open, such as its breaks: the plan that makes the cheapest."""
    apart: "Engine[InstanceT] | None" = None
    """Where identical vehicles have ids of their own: the engine that gives each a class, as the master model does."""
    admission: Callable[[InstanceT, Network, Run], Callable[[Tour], bool] | None] | None = None
    """Which tours the user's changed pricing models allow, if there are any."""

    def master_model(self, also: tuple[str, ...] = ()) -> LoopModel[InstanceT]:
        def build(instance: InstanceT, _: MasterParameters) -> Model:
            return build_master((self.apart or self).to_network(instance), self.master_names(instance))

        summary = "The restricted master, in sums over routes: flows, routes and jobs by type of vehicle"
        methods = ("auto", "branch-and-price", "column-generation", *also)
        return LoopModel(MASTER, summary, methods, build, parameters=MasterParameters, supports=_SUPPORTS)

    def matching(self, instance: InstanceT, network: Network) -> "Engine[InstanceT]":
        """The engine whose classes are those of this network."""
        is_apart = self.apart is not None and network.class_count == len(self.master_names(instance).types)
        return self.apart if self.apart and is_apart else self

    def methods(self) -> list[Method[InstanceT]]:
        method = partial(Method, supports=_SUPPORTS)
        proving = partial(method, kernels=(compile_search, compile_labelling), parameters=Techniques)
        return [
            proving("auto", "The search, then branch-and-price from its plan", True, self._auto),
            proving("branch-and-price", "Branch-and-price with cuts, from a quick plan", True, self._tree),
            proving("column-generation", "The root bound, and a plan from its routes", False, self._root),
            method("search", "Ruin and recreate, with recombination", False, self._search, kernels=(compile_search,)),
        ]

    def board(self, instance: InstanceT, run: Run) -> Scoreboard:
        """A scoreboard that starts from the run's plan and passes every improvement on to the run."""
        network, users = self._network(instance, run), None
        if MASTER in run.changes:
            from milebound.methods.master import read_users_master

            network, users = read_users_master(self, instance, network, run.changes)
            run.model_maximises, run.tracer.sign = users.sign < 0, users.sign
        engine, sign = self.matching(instance, network), users.sign if users else 1

        def pass_on(tours: Sequence[Tour], by: str) -> None:
            plan = (
                engine.to_full_plan(instance, tours, network)
                if engine.to_full_plan
                else engine.to_plan(instance, tours)
            )
            if not run.changes:
                run.offer(plan, by)
            elif run.offer_for_model(plan, sign * board.cost, by).valid and users:
                users.load(board)

        def prove(bound: float, by: str) -> None:
            (run.prove_for_model if run.changes else run.prove)(sign * bound, by)

        def translate() -> "Translation":
            from milebound.methods.own.translation import Translation

            return Translation(self, instance, network)

        board = (users.board if users else Scoreboard)(network, run.options.gap, pass_on, prove)
        board.scribe = RouteScribe(run.tracer, translate)
        if self.admission and run.changes:
            board.admits = self.admission(instance, network, run)
        if plan := run.plan or (run.start if run.changes else None):
            board.offer(engine.to_tours(instance, plan), "start")
        return board

    def _network(self, instance: InstanceT, run: Run) -> Network:
        """Resources are compiled, and a user's are tried out, first, which does not count against the time limit."""
        if not instance.features:
            return self.to_network(instance)
        with run.clock_stopped():
            network = self.to_network(instance)
            if network.resources is None:
                return network
            if resources_of(instance):
                require_kept_promises(network, network.resources.without_rules())
            for extension in network.resources.extensions:
                if extension.why_slow:
                    slow = f"Numba cannot compile the resource {extension.resource.name!r}, so it runs slowly in Python"
                    note(text := f"{slow}: {extension.why_slow}.")
                    run.statistics["note"] = f"{run.statistics.get('note', '')} {text}".strip()
        return network

    def warm_start(self, instance: InstanceT, run: Run) -> None:
        quick_search(self.board(instance, run), run.deadline, run.options)

    def _search(self, instance: InstanceT, run: Run) -> None:
        run_search(self.board(instance, run), run.deadline, run.options)

    def _auto(self, instance: InstanceT, run: Run) -> None:
        board = self.board(instance, run)
        pricer = self.own_pricer(instance, board.network, run.options)
        run.statistics.update(search_and_prove(board, run.deadline, run.options, run.parameters, pricer))

    def own_pricer(self, instance: InstanceT, network: Network, options: Options) -> "TourSearch | None":
        wanted = self.mip_pricer if options.pricing == "mip" else None
        return wanted(instance, network, options.solver) if wanted else None

    def _quick_tree(self, instance: InstanceT, run: Run) -> "RouteTree | None":
        board = self.board(instance, run)
        tours = quick_search(board, run.deadline, run.options)
        pricer = self.own_pricer(instance, board.network, run.options)
        return planted_tree(board, tours, run.options, run.parameters, pricer)

    def _tree(self, instance: InstanceT, run: Run) -> None:
        if tree := self._quick_tree(instance, run):
            branch_and_price(tree, run)

    def _root(self, instance: InstanceT, run: Run) -> None:
        if tree := self._quick_tree(instance, run):
            tree.run(run.deadline.share(0.85), root_only=True)
            if tree.board.closed and tree.board.tours is not None and not run.options.gap:
                tree.finish_root(run.deadline)  # whoever asks for this method wants its duals too
            plan_from_columns(tree, run.deadline, run.options)
            run.statistics.update(tree.statistics)
