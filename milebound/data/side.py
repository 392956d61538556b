"""What a master model asks of a network's solutions: its objective, side constraints, and variables of their own.

Both are linear in the tours' tallies. Each class has a tally for every arc, one for the visits to every node, one for
its number of tours, and one for what they cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from milebound.runtime.arrays import Bools, Floats, Ints

_Index = TypeVar("_Index", int, Ints)


class Tallies(NamedTuple):
    """Their numbering: class by class, and in each class the arcs, the visits, the tours and the cost."""

    node_count: int

    @property
    def of_a_class(self) -> int:
        return self.node_count**2 + self.node_count + 2

    def arc(self, vehicle: _Index, tail: _Index, head: _Index) -> _Index:
        return vehicle * self.of_a_class + tail * self.node_count + head

    def visit(self, vehicle: _Index, node: _Index) -> _Index:
        return vehicle * self.of_a_class + self.node_count**2 + node

    def tours(self, vehicle: _Index) -> _Index:
        return (vehicle + 1) * self.of_a_class - 2

    def cost(self, vehicle: _Index) -> _Index:
        return (vehicle + 1) * self.of_a_class - 1

    def is_arc(self, tallies: Ints) -> Bools:
        return tallies % self.of_a_class < self.node_count**2

    def is_tours(self, tallies: Ints) -> Bools:
        return np.equal(tallies % self.of_a_class, self.of_a_class - 2)

    def is_cost(self, tallies: Ints) -> Bools:
        return np.equal(tallies % self.of_a_class, self.of_a_class - 1)


@dataclass(frozen=True, eq=False)
class SideRow:
    """A sum over tallies and own variables is at least `least`. Its dual only changes costs in pricing."""

    name: str
    tallies: Ints
    factors: Floats
    own: Ints
    own_factors: Floats
    least: float = 0.0
    unit: float = 1.0
    """The model's row is this one times the unit, which is negative for an upper limit."""

    @property
    def tolerance(self) -> float:
        """For rounding. A solution may fall short by this much, so every bound allows for it too."""
        return 1e-9 + 1e-14 * abs(self.least)


class OwnVariables(NamedTuple):
    """Those that a user has added to the model."""

    names: Sequence[str]
    lower: Floats
    upper: Floats
    integer: Bools
    priority: Floats
    unit: Floats
    """The model's variable is this one times the unit."""


@dataclass(frozen=True, eq=False)
class Side:
    """Minimise `offset`, the `objective` and the `skip_cost` of each job that is left undone."""

    tallies: Tallies
    objective: SideRow
    offset: float
    skip_cost: Floats
    fewest: Floats  # tours of each class
    most: Floats
    rows: tuple[SideRow, ...]
    own: OwnVariables
    may_grow: bool = field(default=False, kw_only=True)
    """Whether a separator may add rows, on any tally."""

    @cached_property
    def weights(self) -> Floats:
        """[class]: how often the objective counts a tour's cost."""
        weights, is_cost = np.zeros(len(self.most)), self.tallies.is_cost(self.objective.tallies)
        weights[self.objective.tallies[is_cost] // self.tallies.of_a_class] = self.objective.factors[is_cost]
        return weights

    @cached_property
    def own_costs(self) -> Floats:
        return np.bincount(self.objective.own, self.objective.own_factors, len(self.own.names)).astype(np.float64)

    @cached_property
    def only_counts_costs(self) -> bool:
        """Whether a tour adds just its own cost to the objective."""
        return bool((self.weights == 1).all()) and len(self.objective.tallies) == len(self.weights)

    @cached_property
    def never_gains(self) -> bool:
        """Whether no term of the objective can be negative, so that duals of zero are feasible."""
        own = (self.objective.own_factors >= 0).all() and (self.own.lower[self.objective.own] >= 0).all()
        return bool(own and (self.objective.factors >= 0).all() and (self.skip_cost >= 0).all())

    @cached_property
    def rewarding_cost(self) -> str | None:
        """The name of the objective or a row, if there is one that a tour serves better by costing more."""
        signed = ((self.objective, -1), *((row, 1) for row in self.rows))
        for row, sign in signed:
            if (sign * row.factors[self.tallies.is_cost(row.tallies)] > 0).any():
                return row.name
        return None

    @cached_property
    def kinds(self) -> list[object]:
        """[class]: equal where every row treats two classes' tours alike, their numbers apart."""
        return self.likeness(counting_tours=False)

    def likeness(self, counting_tours: bool) -> list[object]:
        if self.may_grow:
            return list(range(len(self.most)))
        rows = (self.objective, *self.rows)
        tallies = np.concatenate([row.tallies for row in rows])
        vehicles, within = np.divmod(tallies, self.tallies.of_a_class)
        numbers = np.repeat(np.arange(len(rows)), [len(row.tallies) for row in rows])
        terms = np.column_stack([numbers, within, np.concatenate([row.factors for row in rows])])
        counted = counting_tours | ~self.tallies.is_tours(tallies)
        return [terms[counted & (vehicles == vehicle)].tobytes() for vehicle in range(len(self.most))]
