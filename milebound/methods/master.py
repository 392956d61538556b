"""A user's master at work: reading it, calling its separators, and loading solutions into it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.master_names import MasterNames
from milebound.data.network import Network, Tour
from milebound.data.result import is_proven
from milebound.data.scoreboard import Scoreboard
from milebound.data.side import Side, SideRow
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.side_board import SideBoard
from milebound.methods.loop_models import MASTER, ChangedModel, Changes, MasterParameters
from milebound.methods.own.crashes import describe
from milebound.methods.own.translation import Translation
from milebound.models.formulation import Model
from milebound.models.gateway.precision import voice
from milebound.models.lazy_pyomo import pyo
from milebound.models.master import build_master
from milebound.models.master_reading import MasterReading
from milebound.runtime.arrays import Floats

if TYPE_CHECKING:
    from milebound.methods.engine import Engine

SeparatorLike: TypeAlias = Callable[[Model, dict[tuple[str, str, str], float]], object]


def read_users_master(
    engine: "Engine[Any]", instance: Instance, network: Network, changes: Changes
) -> "tuple[Network, UsersMaster]":
    """The network with what the user's master asks of it. It has no side if the model is as it was built."""
    names = engine.master_names(instance)
    members = network.class_count != len(names.types)
    apart = engine.apart.to_network(instance) if engine.apart and members else network
    given = changes.given(MASTER) or [
        ChangedModel(changes.applied(MASTER, build_master(apart, names)), MasterParameters())
    ]
    if len(given) > 1:
        raise InputError(f"models: {MASTER}: is given twice")
    users = UsersMaster(*given[0], apart, names)
    side = users.side
    if not network.costs_by_arcs and (rewarding := side.rewarding_cost):
        voice(f"Pricing is not exact while {rewarding} rewards a higher cost, and time or a resource has a price.")
    if members:
        classes = Translation(engine, instance, network).classes
        if alike := _merged(side, [classes[name] for name in names.types]):
            side, users.classes = alike, [classes[name] for name in names.types]
        else:
            network = apart
    return (network if _is_the_problem(side, network) else replace(network, side=side)), users


class UsersMaster:
    """Translates between the model's variables and the engine's tours. Between its calls they hold the incumbent."""

    def __init__(self, model: Model, separators: MasterParameters, network: Network, names: MasterNames) -> None:
        self._model, self._separators = model, separators
        self._reading = reading = MasterReading(model, network, names)
        self.side = replace(reading.side, may_grow=bool(separators.cuts or separators.lazy))
        self.sign = reading.program.sign
        """−1 where the model maximises, and the engine minimises its negation."""
        self._shown = self._incumbent = np.full(len(reading.program.variables), np.nan)
        self._row_count = 0
        self.classes: Sequence[int] = range(network.class_count)
        """The engine's class for each type of the model. Identical vehicles may share one."""
        for variable in reading.program.variables:
            if not variable.fixed and variable.value is not None:
                variable.set_value(None)

    def board(self, network: Network, *arguments: Any) -> Scoreboard:
        return SideBoard(network, self, *arguments) if network.side else Scoreboard(network, *arguments)

    def separate(self, tours: Columns, weights: Floats, own: Floats, whole: bool) -> list[SideRow]:
        values = self._reading.values(tours.tours, weights.tolist(), tours.costs.tolist(), own)
        asked = (self._separators.lazy, None if whole else self._separators.cuts)
        try:
            self._show(values)
            return [row for separator in asked if separator for row in self._rows_from(separator, values)]
        finally:
            self._show(self._incumbent)

    def confirms(self, tours: Columns, own: Floats, objective: float) -> bool:
        program, values = self._reading.program, self._values(tours, own)
        return program.admits(values, slack=1e-6, rounding=1e-9) and is_proven(objective, program.objective(values))

    def load(self, board: Scoreboard) -> None:
        own = board.own if isinstance(board, SideBoard) else np.zeros(0)
        self._incumbent = self._values(Columns.of(board.network, board.columns), own)
        self._show(self._incumbent)

    def _values(self, tours: Columns, own: Floats) -> Floats:
        """A class's tours go to its vehicles in order, as in the plan."""
        members: dict[int, list[int]] = defaultdict(list)
        for kind, vehicle in enumerate(self.classes):
            members[vehicle].append(kind)
        turns = {vehicle: cycle(kinds) for vehicle, kinds in members.items()}
        ordered = sorted(zip(tours.tours, tours.costs.tolist(), strict=True))
        spread = [Tour(next(turns[tour.vehicle]), tour.nodes) for tour, _ in ordered]
        return self._reading.values(spread, [1.0] * len(spread), [cost for _, cost in ordered], own)

    def _show(self, values: Floats) -> None:
        variables, shown = self._reading.program.variables, self._shown
        for column in np.flatnonzero((values != shown) & ~(np.isnan(values) & np.isnan(shown))).tolist():
            if not variables[column].fixed:
                value = values.item(column)
                variables[column].set_value(None if math.isnan(value) else value + 0.0, skip_validation=True)
        self._shown = values

    def _rows_from(self, separator: SeparatorLike, values: Floats) -> Iterator[SideRow]:
        name, before = _name(separator), self._model.nconstraints()
        try:
            answers = list(_flattened(separator(self._model, self._reading.flows(values))))
        except Exception as error:
            raise InputError(f"The separator {name} raised {describe(error)}") from error
        if self._model.nconstraints() - before > len(answers):
            raise InputError(f"The separator {name} added a constraint to the model. It must return it instead.")
        for answer in answers:
            label = f"{name}[{self._row_count}]"
            yield from self._reading.rows_of(_as_constraint(answer, name, label), label)
            self._row_count += 1


def _flattened(answer: Any) -> Iterator[object]:
    if isinstance(answer, pyo.Constraint):
        answer.construct()
        yield from answer.values()
    elif isinstance(answer, Iterable) and not isinstance(answer, str | dict):
        for part in answer:
            yield from _flattened(part)
    elif not (answer is None or answer is True or answer is pyo.Constraint.Skip):
        yield answer


def _as_constraint(answer: Any, separator: str, label: str) -> Any:
    if hasattr(answer, "to_bounded_expression"):
        answer = answer.expr
    if answer is False:
        raise InputError(f"The separator {separator} returned False, as a row without variables that fails would be.")
    if not getattr(answer, "is_expression_type", lambda _: False)(pyo.expr.ExpressionType.RELATIONAL):
        kind = type(answer).__name__
        raise InputError(f"The separator {separator} must return constraints such as x + y <= 1, not {kind}.")
    constraint = pyo.Constraint(expr=answer, name=label)
    constraint.construct()
    return constraint


def _name(separator: object) -> str:
    return str(getattr(separator, "__name__", type(separator).__name__))


def _is_the_problem(side: Side, network: Network) -> bool:
    """Whether nothing was changed, so that all the engine's shortcuts stay."""
    same_limits = (side.most == network.fleet.size).all() and not side.fewest.any()
    same_costs = (
        side.only_counts_costs and side.offset == network.offset and (side.skip_cost == network.skip_cost).all()
    )
    return bool(same_limits and same_costs and not (side.rows or side.own.names or side.may_grow))


def _merged(side: Side, classes: Sequence[int]) -> Side | None:
    """Over identical vehicles as one class, given each one's, or None if the model tells two of them apart."""
    firsts = {number: vehicle for vehicle, number in reversed(list(enumerate(classes)))}
    likeness, shared = side.likeness(counting_tours=True), np.bincount(classes)[np.array(classes, dtype=np.int64)] > 1
    if any(likeness[vehicle] != likeness[firsts[number]] for vehicle, number in enumerate(classes)):
        return None
    if side.fewest[shared].any() or (side.most[shared] != 1).any():
        return None
    number_of = np.array([number if firsts[number] == vehicle else -1 for vehicle, number in enumerate(classes)])

    def renumbered(row: SideRow) -> SideRow:
        vehicles, within = np.divmod(row.tallies, side.tallies.of_a_class)
        kept = number_of[vehicles] >= 0
        tallies = (number_of[vehicles] * side.tallies.of_a_class + within)[kept]
        return replace(row, tallies=tallies, factors=row.factors[kept])

    fewest, most = (np.bincount(classes, limits).astype(np.float64) for limits in (side.fewest, side.most))
    rows = tuple(map(renumbered, side.rows))
    return replace(side, objective=renumbered(side.objective), rows=rows, fewest=fewest, most=most)
