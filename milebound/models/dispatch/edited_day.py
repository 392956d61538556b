"""From a user's edited model of all the day's stops to the small model of one bid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.errors import InputError
from milebound.models.dispatch.rerouting import FUNCTION_FORM, NAME, CourierBid, declare_bid, declare_day
from milebound.models.formulation import Model
from milebound.models.gateway.components import require_known_components
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total

_SETTINGS = ("max_delay", "late_weight")
"""The parameters that are the user's to set. Each bid sets the others."""

_Stops = frozenset[str]


class EditedDay:
    """What is indexed by a stop that is not open is absent from a bid: a row is left out, and a term counts as 0.

    A row with no stop in its index is left out if all its variables are absent. The user's model is only read.
    """

    def __init__(self, day: DispatchInstance, edited: Model) -> None:
        require_known_components(edited)
        _require_same_data(edited, declare_day(day))
        self._day, self._edited, self._stops = day, edited, frozenset(edited.stops)
        self._variables = self._by_stops(edited.component_data_objects(pyo.Var))
        self._expressions = self._by_stops(edited.component_data_objects(pyo.Expression))
        self._rows = self._by_stops(edited.component_data_objects(pyo.Constraint, active=True))
        self._objectives = self._by_stops(edited.component_data_objects(pyo.Objective, active=True))
        self._concerns = {id(row): self._stops_of_variables(row) for row in self._rows[frozenset()]}
        terms = (*self._variables.values(), *(p.values() for p in (edited.open, edited.leg, edited.ready, edited.due)))
        self._zeros = {id(term): 0 for group in terms for term in group}

    def build_bid(self, bid: CourierBid) -> Model:
        model, here = declare_bid(self._day, bid), frozenset(bid.names)
        for name in _SETTINGS:
            model.component(name).set_value(pyo.value(self._edited.component(name)))
        counterparts = self._counterparts(model, here)
        absent = {id(named): 0 for stops, group in self._expressions.items() if not stops <= here for named in group}
        replacing = pyo.expr.ExpressionReplacementVisitor(self._zeros | absent | counterparts)

        for variable in _present(self._variables, here):
            if (copy := counterparts.get(id(variable))) is not None:
                copy.domain = variable.domain
                copy.bounds = [_replaced(bound, replacing, variable) for bound in (variable.lower, variable.upper)]
                if variable.fixed:
                    copy.fix(variable.value, skip_validation=True)
        model.rows, model.objectives = pyo.Constraint(pyo.Any), pyo.Objective(pyo.Any)
        for row in _present(self._rows, here):
            if not (concerns := self._concerns.get(id(row))) or any(stops <= here for stops in concerns):
                low, body, high = (_replaced(part, replacing, row) for part in row.to_bounded_expression())
                model.rows[row.name] = (low, total([body]) if isinstance(body, int | float) else body, high)
        for objective in _present(self._objectives, here):
            model.objectives[objective.name] = _replaced(objective.expr, replacing, objective)
            model.objectives[objective.name].sense = objective.sense
        return model

    def _counterparts(self, model: Model, here: _Stops) -> dict[int, Any]:
        """The bid's parameters and variables, by the `id` of the day's. The user's own variables are added to it."""
        ours = [*model.component_objects(pyo.Var), *(p for p in model.component_objects(pyo.Param) if p.mutable)]
        found = {id(self._edited.component(part.name)[index]): part[index] for part in ours for index in part}
        names = {part.name for part in ours}
        model.own = pyo.Var(pyo.Any, dense=False)
        for variable in _present(self._variables, here):
            if variable.parent_component().name not in names:
                found[id(variable)] = model.own[variable.name]
        return found

    def _by_stops(self, parts: Iterable[Any]) -> dict[_Stops, list[Any]]:
        groups = defaultdict(list)
        for part in parts:
            groups[self._stops_of(part)].append(part)
        return groups

    def _stops_of(self, part: Any) -> _Stops:
        """Those in its index, and in that of any block around it."""
        keys: list[object] = []
        while (block := part.parent_block()) is not None:
            index = part.index()
            keys += index if isinstance(index, tuple) else [index]
            part = block
        return self._stops.intersection(keys)

    def _stops_of_variables(self, row: Any) -> set[_Stops]:
        return {self._stops_of(variable) for variable in pyo.expr.identify_variables(row.expr)}


def _present(groups: dict[_Stops, list[Any]], here: _Stops) -> Iterator[Any]:
    return (part for stops, group in groups.items() if stops <= here for part in group)


def _replaced(expression: Any, replacing: Any, owner: Any) -> Any:
    try:
        return None if expression is None else replacing.walk_expression(expression)
    except (ArithmeticError, ValueError) as error:
        raise _refusal(f"{owner.name} has no value once the stops that are not open count as 0 ({error})") from None


def _require_same_data(edited: Model, declared: Model) -> None:
    for ours in declared.component_objects((pyo.Set, pyo.Param, pyo.Var)):
        theirs = edited.component(ours.name)
        if theirs is None or theirs.ctype is not ours.ctype or set(theirs.keys()) != set(ours.keys()):
            raise _refusal(f"{ours.name} was removed or replaced, in whole or in part, but each bid needs it")
        if ours.ctype is pyo.Set and set(theirs) != set(ours):
            raise _refusal(f"the set {ours.name} was changed, but each bid has its own. To forbid an arc, fix drive")
        if ours.ctype is pyo.Param and ours.name not in _SETTINGS:
            for index, value in theirs.extract_values().items():
                if value != (ours[index].value if ours.mutable else ours[index]):
                    name = ours.name if index is None else f"{ours.name}[{index!r}]"
                    raise _refusal(f"{name} was changed, but each bid sets it anew")


def _refusal(fault: str) -> InputError:
    return InputError(f"{NAME}: {fault}. Otherwise give {FUNCTION_FORM}.")
