"""The models that a method solves inside its loop, and a user's changes to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, NamedTuple

from milebound.data.features import Feature
from milebound.data.fields import InstanceT, Record
from milebound.models.formulation import Model

MASTER = "master"


class MasterParameters(Record):
    """A user's separators."""

    cuts: Callable[..., Any] | None = None
    lazy: Callable[..., Any] | None = None


@dataclass(frozen=True)
class LoopModel(Generic[InstanceT]):
    """A master, a pricing model or a stage. Unlike a `Formulation`, it need not describe a whole plan."""

    name: str
    summary: str
    methods: tuple[str, ...]
    """The methods that take it back. The first runs when the changed model itself is given as the method."""
    build: Callable[[InstanceT, Any], Model]
    """From the instance and the `parameters`."""
    _: KW_ONLY
    parameters: type[Record] = Record
    """The keywords of `formulate`, which say which one is meant where the loop has several."""
    refusal: Callable[[InstanceT], str | None] = lambda instance: None
    supports: frozenset[Feature] = frozenset()


class ChangedModel(NamedTuple):
    model: Model
    parameters: Any
    """Those that it was formulated with."""


@dataclass(frozen=True)
class Changes:
    """By a loop model's name: models that the user has changed, or a function that changes each one that is built."""

    models: Mapping[str, Sequence[ChangedModel]] = field(default_factory=dict)
    functions: Mapping[str, Callable[[Model], Model]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return sorted({*self.models, *self.functions})

    def __bool__(self) -> bool:
        return bool(self.names)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def given(self, name: str) -> Sequence[ChangedModel]:
        """A method must use each of them, or refuse it."""
        return self.models.get(name, ())

    def applied(self, name: str, model: Model) -> Model:
        """A model that the loop has just built, as the user's function leaves it."""
        return self.functions[name](model) if name in self.functions else model
