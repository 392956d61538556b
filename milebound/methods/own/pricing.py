"""A user's pricing routine as a method: branch-and-price, in which the routine prices first, or alone."""

import inspect
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from pydantic import create_model, model_validator

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.features import Feature
from milebound.data.fields import Instance, Record
from milebound.data.problems import find_problem, problems
from milebound.data.scoreboard import Scoreboard
from milebound.data.validation.across_records import refuse
from milebound.data.validation.faults import validated
from milebound.decomposition.techniques import Techniques
from milebound.methods.catalogue import refused, unsupported
from milebound.methods.engine import Engine, branch_and_price, compile_labelling, compile_search
from milebound.methods.own.keywords import has_keyword, keywords_for, keywords_type
from milebound.methods.own.prices import Prices
from milebound.methods.own.routine_alone import solve_by_routine_alone
from milebound.methods.own.routine_pricer import RoutinePricer, start_counts
from milebound.methods.own.translation import Translation
from milebound.methods.run import Method, Run
from milebound.methods.schedule import planted_tree, quick_search

if TYPE_CHECKING:
    from milebound.decomposition.master.route_master import RouteMaster

_LEAVE_CHOICES = {Feature.SEVERAL_WINDOWS, Feature.GROUPS, Feature.RELOADS, Feature.BREAKS}
"""A column then stands for the cheapest of several routes, so a routine's own route has no reduced cost."""


class _Switches(Techniques):
    built_in_pricing: bool = True
    exact_pricing: bool = False
    """The user's word that the routine offers a route of negative reduced cost whenever there is one."""

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.exact_pricing and self.built_in_pricing:
            refuse(
                ["exact_pricing: needs built_in_pricing=False, since otherwise the built-in pricing gives the proof"]
            )
        if self.diving and not self.built_in_pricing:
            refuse(["diving: makes routes of its own, so it cannot go with built_in_pricing=False"])
        return self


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
    switches = _Switches.model_fields.keys() - inspect.signature(routine).parameters.keys()

    def solve(instance: Instance, run: Run) -> None:
        keywords = keywords_for(routine, run, without=switches)

        def call(prices: Prices, seconds: float) -> object:
            return routine(prices, **(keywords | {"time_limit": seconds} if "time_limit" in keywords else keywords))

        chosen = _chosen(run.parameters, switches)
        if run.options.pricing == "mip" and not chosen.built_in_pricing:
            raise InputError(f"{name}: pricing='mip' chooses a built-in pricing, but built_in_pricing is False")
        start_counts(run)
        board = engine.board(instance, run)
        priceable = board.network.class_count and board.network.job_count
        pricer_for = (
            partial(RoutinePricer, name, call, Translation(engine, instance, board.network), run) if priceable else None
        )
        if pricer_for and not chosen.built_in_pricing:
            solve_by_routine_alone(name, board, pricer_for, run, chosen, chosen.exact_pricing)
        else:
            # The master starts from the plan alone: the search's other routes would leave the routine little to find.
            quick_search(board, run.deadline, run.options)
            search = engine.own_pricer(instance, board.network, run.options)
            if tree := planted_tree(board, board.columns, run.options, chosen, search):
                if pricer_for:
                    tree.generation.pricers.insert(0, pricer_for(tree.master))
                branch_and_price(tree, run)
        if pricer_for and not run.statistics["routine_calls"]:
            _call_once(pricer_for, board, run)

    kernels, parameters = (compile_search, compile_labelling), _parameters(routine, switches)
    loop = None if has_keyword(routine, "models") else "branch-and-price"
    return Method(name, "A pricing routine of your own", True, solve, kernels=kernels, parameters=parameters, loop=loop)


def _parameters(routine: Callable[..., Any], switches: Collection[str]) -> type[Record]:
    def check_switches(given: Record) -> Record:
        _chosen(given, switches)
        return given

    validators: dict[str, Any] = {"_check_switches": model_validator(mode="after")(check_switches)}
    return create_model("Parameters", __base__=keywords_type(routine, also=switches), __validators__=validators)


def _chosen(given: Record, switches: Collection[str]) -> _Switches:
    return validated(_Switches, {name: value for name, value in (given.model_extra or {}).items() if name in switches})


def _call_once(pricer_for: Callable[["RouteMaster"], RoutinePricer], board: Scoreboard, run: Run) -> None:
    """Where the proof needed no pricing, a faulty routine should still not pass a test on a tiny instance."""
    from milebound.decomposition.master.route_master import RouteMaster

    if run.deadline.passed:
        return
    master = RouteMaster(board.network)
    master.add_columns(board.tours or ())
    if relaxation := master.solve(run.deadline):
        pricer_for(master).price(relaxation.duals, relaxation, run.deadline)
