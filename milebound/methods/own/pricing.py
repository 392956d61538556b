"""A user's pricing routine as a method: branch-and-price, in which the routine prices first."""

import inspect
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING, Any

from pydantic import create_model, model_validator

from milebound.data.errors import UnsupportedError
from milebound.data.features import Feature
from milebound.data.fields import Instance, Record
from milebound.data.problems import find_problem, problems
from milebound.data.scoreboard import Scoreboard
from milebound.data.validation.faults import validated
from milebound.decomposition.techniques import Techniques
from milebound.methods.catalogue import refused, unsupported
from milebound.methods.engine import Engine, branch_and_price, compile_labelling, compile_search
from milebound.methods.own.keywords import keywords_for, keywords_type
from milebound.methods.own.prices import Prices
from milebound.methods.own.routine_pricer import RoutinePricer, start_counts
from milebound.methods.own.translation import Translation
from milebound.methods.run import Method, Run
from milebound.methods.schedule import planted_tree, quick_search

if TYPE_CHECKING:
    from milebound.decomposition.master.route_master import RouteMaster

_LEAVE_CHOICES = {Feature.SEVERAL_WINDOWS, Feature.GROUPS, Feature.RELOADS, Feature.BREAKS}
"""A column then stands for the cheapest of several routes, so a routine's own route has no reduced cost."""


def pricing_method(name: str, routine: Callable[..., Any], instance: Instance) -> Method[Any]:
    engine: Engine[Any] = find_problem(instance.problem).engine
    if not engine:
        *others, last = (problem.name for problem in problems("engine"))
        raise UnsupportedError(
            f"{name} takes prices, so it is a pricing routine for {', '.join(others)} or {last}, "
            f"not for {instance.problem}."
        )
    if reason := unsupported(instance, instance.features - _LEAVE_CHOICES):
        raise refused(instance, f"the pricing routine {name}", reason)
    switches = Techniques.model_fields.keys() - inspect.signature(routine).parameters.keys()

    def solve(instance: Instance, run: Run) -> None:
        keywords = keywords_for(routine, run, without=switches)

        def call(prices: Prices, seconds: float) -> object:
            return routine(prices, **(keywords | {"time_limit": seconds} if "time_limit" in keywords else keywords))

        start_counts(run)
        board = engine.board(instance, run)
        # The master starts from the plan alone: the search's other routes would leave the routine little to find.
        quick_search(board, run.deadline, run.options)
        search = engine.own_pricer(instance, board.network, run.options)
        tree = planted_tree(board, board.columns, run.options, _techniques(run.parameters, switches), search)
        priceable = board.network.class_count and board.network.job_count
        pricer_for = (
            partial(RoutinePricer, name, call, Translation(engine, instance, board.network), run) if priceable else None
        )
        if tree and pricer_for:
            tree.generation.pricers.insert(0, pricer_for(tree.master))
        if tree:
            branch_and_price(tree, run)
        if pricer_for and not run.statistics["routine_calls"]:
            _call_once(pricer_for, board, run)

    kernels, parameters = (compile_search, compile_labelling), _parameters(routine, switches)
    return Method(name, "A pricing routine of your own", True, solve, kernels=kernels, parameters=parameters)


def _parameters(routine: Callable[..., Any], switches: Collection[str]) -> type[Record]:
    def check_switches(given: Record) -> Record:
        _techniques(given, switches)
        return given

    validators: dict[str, Any] = {"_check_switches": model_validator(mode="after")(check_switches)}
    return create_model("Parameters", __base__=keywords_type(routine, also=switches), __validators__=validators)


def _techniques(given: Record, switches: Collection[str]) -> Techniques:
    return validated(Techniques, {name: value for name, value in (given.model_extra or {}).items() if name in switches})


def _call_once(pricer_for: Callable[["RouteMaster"], RoutinePricer], board: Scoreboard, run: Run) -> None:
    """Where the proof needed no pricing, a faulty routine should still not pass a test on a tiny instance."""
    from milebound.decomposition.master.route_master import RouteMaster

    if run.deadline.passed:
        return
    master = RouteMaster(board.network)
    master.add_columns(board.tours or ())
    if relaxation := master.solve(run.deadline):
        pricer_for(master).price(relaxation.duals, relaxation, run.deadline)
