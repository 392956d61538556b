"""What the tree and the column-generation loop ask of their parts. Nothing here knows what a column stands for."""

import math
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

Branch: TypeAlias = Any
"""The master's own description of the solutions that one node of the tree stands for."""

Split: TypeAlias = tuple[Branch, Branch]


@dataclass(frozen=True)
class Relaxation:
    """An optimum of the restricted master. Its `value` is no bound until exact pricing has spoken."""

    value: float
    duals: Floats
    uses_artificials: bool
    boxed: bool  # it uses them because of the box


class Box(NamedTuple):
    """Limits on the duals of the master's first rows, as many as `centre` has."""

    centre: Floats
    width: float


class Master(Protocol):
    """An LP that minimises. Artificial variables at a finite price keep it feasible."""

    restriction: Branch
    box: Box | None
    tolerance: float
    offset: float

    @property
    def columns(self) -> Sized: ...

    def solve(self, deadline: Deadline) -> Relaxation | None: ...

    def restrict(self, restriction: Branch) -> None: ...

    def estimates(self, sides: Iterable[Branch], deadline: Deadline) -> list[float]: ...

    def add_columns(self, columns: Iterable[Any], /) -> int: ...

    def keep_cheapest_columns(self, most: int, duals: Floats) -> None: ...

    def remove_disabled_columns(self) -> None: ...

    def add_rows(self, rows: Iterable[Any]) -> int: ...

    def remove_slack_rows(self, relaxation: Any) -> None: ...

    def remove_non_robust_rows(self) -> bool: ...

    def set_box(self, box: Box | None) -> None: ...

    def raise_low_artificial_cost(self) -> bool: ...

    def raise_artificial_cost(self) -> bool: ...


class Round(NamedTuple):
    """What one pricing gave: how many improving columns it `added`, and a Lagrangian `bound` at these `duals`."""

    added: int
    bound: float  # minus infinity unless the pricing was exact and finished
    duals: Floats
    slope: float = 0.0  # of the bound, from these duals towards the master's own; zero if unknown


class Pricer:
    """One way to find columns. A list of them runs from the cheapest to the dearest, which alone must be exact."""

    leads = False
    """It prices first in every round, at the master's own duals."""

    @property
    def applies(self) -> bool:
        """Whether it can price at the master's present node."""
        return True

    @property
    def bears_non_robust_cuts(self) -> bool:
        """Whether it could price with more cuts of the kind that changes the pricing problem."""
        return False

    def price(self, duals: Floats, relaxation: Any, deadline: Deadline) -> Round:
        """Price at these duals, and add the columns that improve the relaxation at its own."""
        raise NotImplementedError

    def repair(self, relaxation: Any) -> bool:
        """If the relaxation breaks a rule that pricing had left out, keep that rule from now on, and say so."""
        return False

    def tighten(self, relaxation: Any) -> bool:
        """Stop offering columns of the relaxation that are in no integer solution; say whether there were any."""
        return False

    def observe(self, relaxation: Any) -> None:
        """Another pricer has just priced for this relaxation."""


@dataclass(frozen=True)
class Separator:
    """A family of cuts. `find` takes the master and its relaxation, and gives violated rows that every solution keeps.

    A `robust` cut changes only costs in pricing. The others make pricing harder, so they come last.
    """

    find: Callable[[Any, Any], Iterable[Any]]
    robust: bool = True
    switch: str | None = None
    """The field of `Techniques` that turns it off."""
    lazy: bool = False
    """Its rows belong to the model, so it is asked even where cutting no longer pays."""


BranchingRule: TypeAlias = Callable[[Any, Any], Iterable[Split]]
"""From the master and its relaxation to splits that cut the relaxation off and lose no solution, the best first."""


class Reduced(NamedTuple):
    """What is left of a node once solutions beyond the gap are ruled out, and a bound on that."""

    restriction: Branch
    bound: float = -math.inf
    stale: bool = False  # the relaxation must be solved again


Reducer: TypeAlias = Callable[[Floats, float, Deadline], Reduced]
"""Narrows the master's present node, given duals and the gap from the bound at those very duals."""


Ending: TypeAlias = Literal["open", "branched", "pruned", "infeasible", "solved", "enumerated"]


class Notes(Protocol):
    """Where the loop and the tree say what they do. `data/scribe.py` turns that into a trace."""

    def count_cuts(self, master: Any) -> int: ...

    def describe_branch(self, master: Any, parent: Branch, side: Branch) -> str | None: ...

    def note_root(self, master: Any, relaxation: Any, converged: bool) -> None: ...

    def note_round(
        self, phase: str, relaxation: Any, bound: float, size: tuple[int, int], seconds: tuple[float, float]
    ) -> None: ...

    def open_node(self, parent: int | None, bound: float, branch: str | None = None) -> int: ...

    def enter_node(self, node: int) -> None: ...

    def note_node(self, node: int, bound: float, ending: Ending) -> None: ...


class Board(Protocol):
    """The incumbent and the best bound."""

    cost: float

    @property
    def scribe(self) -> Notes: ...

    @property
    def columns(self) -> Sequence[Any]: ...

    @property
    def cutoff(self) -> float: ...

    @property
    def closed(self) -> bool: ...

    def prove(self, bound: float, by: str) -> None: ...
