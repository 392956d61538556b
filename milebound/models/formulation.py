"""A formulation as a value: it builds a Pyomo model, loads a plan into it, and reads a plan back."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeAlias

from milebound.data.features import Feature
from milebound.data.fields import InstanceT
from milebound.data.plan import Plan

Model: TypeAlias = Any
"""A `pyomo.environ.ConcreteModel`. Its components are added at run time, so a type checker cannot know them."""


@dataclass(frozen=True)
class Formulation(Generic[InstanceT]):
    """A model of a problem. Those built in are exact: their optimum is the problem's."""

    name: str
    build: Callable[[InstanceT], Model]
    read: Callable[[Model, InstanceT], Plan]
    """The plan that the variables' values describe."""
    load: Callable[[Model, InstanceT, Plan], None] | None = None
    """Set the variables to a legal plan, as a warm start."""
    _: KW_ONLY
    summary: str = ""
    refusal: Callable[[InstanceT], str | None] = lambda instance: None
    """Why the instance cannot be expressed or is too large, found without building the model."""
    exclude: Callable[[Model, InstanceT], bool] = lambda model, instance: False
    """Cut off the variables' values, which the checker rejected, and no legal plan; return whether that was possible.

    A solver's integrality tolerance times a big-M can let a route through that is a hair too late or too heavy.
    """
    supports: frozenset[Feature] = frozenset()
    """Which of an instance's `features` a built-in one has. It is refused for any other."""
