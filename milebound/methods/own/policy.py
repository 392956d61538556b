"""A user's dispatch policy as a method."""

from collections.abc import Callable
from typing import Any

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem, problems
from milebound.methods.catalogue import find_method
from milebound.methods.own.crashes import call_own, patience, surviving
from milebound.methods.own.keywords import has_keyword, keywords_for, keywords_type
from milebound.methods.run import Method, Run

_DISPATCHER_KEYWORDS = ("reroute",)


def policy_method(name: str, policy: Callable[..., Any], instance: Instance) -> Method[Any]:
    replay = find_problem(instance.problem).replay
    if replay is None:
        able = " or ".join(problem.name for problem in problems("replay"))
        raise UnsupportedError(f"{name} takes a decision, so it is a policy for {able}, not for {instance.problem}.")

    def solve(day: Any, run: Run) -> None:
        keywords, deadline = keywords_for(policy, run, without=_DISPATCHER_KEYWORDS), patience(run)
        with surviving(run, name):
            try:
                replay(day, run, name, lambda decision: call_own(deadline, lambda: policy(decision, **keywords)))
            except InputError as error:  # the dispatcher refuses a choice that it did not offer
                run.fail(f"{name}: {error}")

    parameters = keywords_type(policy, also=_DISPATCHER_KEYWORDS)
    default = find_method(instance, None)
    loop = None if has_keyword(policy, "models") else default.name
    return Method(name, "A policy of your own", False, solve, kernels=default.kernels, parameters=parameters, loop=loop)
