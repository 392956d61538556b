"""Hypothesis strategies for small instances. Fields are drawn as small whole numbers, so that they shrink well."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def instances(problem: str, **keywords: Any) -> "SearchStrategy[Instance]":
    """Small instances of the named problem. The keywords are those of its own strategy, such as `routing_instances`."""
    strategy: Callable[..., SearchStrategy[Instance]] | None = find_problem(problem).strategy
    if strategy is None:
        raise InputError(f"problem: {problem} has no strategy")
    return strategy(**keywords)
