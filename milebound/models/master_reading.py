"""Reading a master model, as it was built or as a user has changed it, into the `Side` that the engine solves."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.master_names import MasterNames
from milebound.data.network import Network, Tour
from milebound.data.side import OwnVariables, Side, SideRow, Tallies
from milebound.models.formulation import Model
from milebound.models.gateway.domains import has_holes
from milebound.models.gateway.program import compile_model, linear_row
from milebound.models.lazy_pyomo import pyo
from milebound.models.master import drivable_arcs
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_OWN, _TALLY, _VISITS, _SKIPPED = range(4)
_SUMS = ("routes", "route_cost", "job_visits", "job_skipped", "serves", "flow")
_USE_THE_INSTANCE = "Every plan is checked against the instance, so change that instead."
_LARGEST = 1e14  # times a row's usual term; HiGHS takes no coefficient from 1e15 up
_ORDINARY_BITS = 8  # a variable's unit is left alone unless it is this many powers of two away from its rows'


class MasterReading:
    """The model's variables in the network's terms. `names` are those that it was built with."""

    def __init__(self, model: Model, network: Network, names: MasterNames | None = None) -> None:
        self._model, self._network, self._names = model, network, names
        self._tallies = Tallies(len(network.distance))
        self._types = names.types if names else range(network.class_count)
        self._jobs = names.jobs if names else range(network.job_count)
        sums = {name: self._component(name, pyo.Var) for name in _SUMS[: None if names else 4]}
        if names:
            _require_every_leg(sums["flow"], network, names)
        if blank := [v for v in model.component_data_objects(pyo.Var) if v.fixed and v.value is None]:
            raise InputError(f"{blank[0].name} is fixed, but has no value.")
        with _unfixed([v for name in _SUMS[:4] for v in sums[name].values()]) as fixed:
            self.program = program = compile_model(model, Deadline(), relax=True, nonlinear=True)
        if not program.linear:
            curved = [program.constraints[row].name for row in program.nonlinear_rows] or ["The objective"]
            raise _not_linear(curved[0])
        self._column = {id(variable): column for column, variable in enumerate(program.variables)}
        for variable in fixed:
            program.lower[self._column[id(variable)]] = program.upper[self._column[id(variable)]] = variable.value
        # What each column is, and its number among the tallies, the jobs or the own variables.
        self._kind, self._number = (np.zeros(len(program.variables), dtype=np.int64) for _ in range(2))
        self._columns = {name: self._identify(name, component) for name, component in sums.items()}
        self._own = np.flatnonzero(self._kind == _OWN)
        self._number[self._own] = np.arange(len(self._own))

    @cached_property
    def side(self) -> Side:
        program, network = self.program, self._network
        ours = {id(row) for name in ("job_once", "vehicles_available") for row in self._component(name).values()}
        self._require_job_rows()
        fewest, most = self._fleet_limits()
        rows = list(self._bound_rows())
        for index, constraint in enumerate(program.constraints):
            if id(constraint) not in ours:
                span = slice(*program.starts[index : index + 2])
                limits = program.row_lower[index], program.row_upper[index]
                rows += self._side_rows(constraint.name, program.columns[span], program.coefficients[span], *limits)
        skipped = self._columns["job_skipped"]
        costs = np.where(self._kind == _SKIPPED, 0, program.cost)
        objective, _ = self._terms("the objective", np.flatnonzero(costs), costs[costs != 0])
        skip_cost = np.where(program.upper[skipped] >= 1, program.cost[skipped], np.inf)
        for job in np.flatnonzero(np.isinf(network.skip_cost) & np.isfinite(skip_cost)).tolist():
            raise InputError(f"{program.variables[skipped[job]].name} must be 0. {_USE_THE_INSTANCE}")
        return Side(self._tallies, objective, program.offset, skip_cost, fewest, most, tuple(rows), self._own_part())

    def rows_of(self, constraint: Any, name: str) -> list[SideRow]:
        """For a constraint that a separator has made."""
        if (row := linear_row(constraint, self._column)) is None:
            raise _not_linear(name)
        columns, factors, lower, upper = row
        return self._side_rows(name, np.array(columns, dtype=np.int64), np.array(factors), lower, upper)

    def values(self, tours: Sequence[Tour], weights: Sequence[float], costs: Sequence[float], own: Floats) -> Floats:
        """Of every variable. They are counted here tour by tour, as a check on the engine's matrices."""
        network, tallies, values = self._network, self._tallies, np.zeros(len(self._kind))
        visits = np.zeros(network.job_count)
        for tour, weight, cost in zip(tours, weights, costs, strict=True):
            jobs = [node for node in tour.nodes if node < network.job_count]
            np.add.at(visits, np.array(jobs, dtype=np.int64), weight)
            counted = [tallies.arc(tour.vehicle, *arc) for arc in pairwise(network.path(tour))]
            for tally in (*counted, *(tallies.visit(tour.vehicle, job) for job in jobs), tallies.tours(tour.vehicle)):
                if (column := self._column_of_tally.get(tally)) is not None:
                    values[column] += weight
            values[self._column_of_tally[tallies.cost(tour.vehicle)]] += weight * cost
        values[self._columns["job_visits"]], values[self._columns["job_skipped"]] = visits, 1 - visits
        values[self._own] = own * self._own_units
        return values

    def flows(self, values: Floats) -> dict[tuple[str, str, str], float]:
        columns, variables = self._columns["flow"], self.program.variables
        return {variables[column].index(): values.item(column) for column in columns[values[columns] > 1e-9].tolist()}

    @cached_property
    def _column_of_tally(self) -> dict[int, int]:
        columns = np.flatnonzero(self._kind == _TALLY)
        return dict(zip(self._number[columns].tolist(), columns.tolist(), strict=True))

    def _component(self, name: str, kind: Any = None) -> Any:
        component = self._model.component(name)
        if component is None or component.ctype is not (kind or pyo.Constraint) or not component.is_indexed():
            raise InputError(f"{name} is the master's own, and was removed or replaced. Give yours another name.")
        return component

    def _identify(self, name: str, component: Any) -> Ints:
        """The component's columns, in its order."""
        tallies, kind = self._tallies, {"job_visits": _VISITS, "job_skipped": _SKIPPED}.get(name, _TALLY)
        vehicle, job = ({key: number for number, key in enumerate(keys)} for keys in (self._types, self._jobs))
        try:
            if name == "flow":
                numbers = self._arc_tallies(component, vehicle)
            elif name == "serves":
                numbers = [tallies.visit(vehicle[v], job[j]) for v, j in component]
            elif list(component) != list(vehicle if kind == _TALLY else job):
                raise KeyError(name)
            elif kind == _TALLY:
                numbers = [(tallies.tours if name == "routes" else tallies.cost)(k) for k in vehicle.values()]
            else:
                numbers = list(job.values())
        except (KeyError, ValueError, TypeError):
            raise InputError(f"{name} is the master's own, and its indices were changed.") from None
        _require_domain(name, component)
        columns = np.array([self._column[id(variable)] for variable in component.values()], dtype=np.int64)
        self._kind[columns], self._number[columns] = kind, numbers
        return columns

    def _arc_tallies(self, flow: Any, vehicle: dict[Any, int]) -> list[int]:
        assert self._names is not None
        network, names = self._network, self._names.nodes
        inner = {name: node for node, name in enumerate(names[: network.stop_count + network.gate_count])}
        # A depot may be a gate for one class and a terminal for another, and an origin may share its id with a stop.
        tails, heads = (
            [inner | {names[node]: node} for node in terminals.tolist()]
            for terminals in (network.fleet.start, network.fleet.end)
        )
        return [self._tallies.arc(k := vehicle[v], tails[k][i], heads[k][j]) for v, i, j in flow]

    def _require_job_rows(self) -> None:
        rows, pairs = self._component("job_once"), zip(self._columns["job_visits"], self._columns["job_skipped"])  # noqa: B905
        for job, pair in zip(self._jobs, pairs, strict=True):
            columns, factors, *limits = self._compiled(rows, job)
            if sorted(columns) != sorted(pair) or [*factors, *limits] != [1, 1, 1, 1]:
                raise InputError(f"job_once[{job}] says what a plan is, and cannot be changed. {_USE_THE_INSTANCE}")

    def _fleet_limits(self) -> tuple[Floats, Floats]:
        """From `vehicles_available` and the bounds of `routes`. They may be tightened, but not loosened."""
        network, columns, rows = self._network, self._columns["routes"], self._component("vehicles_available")
        fewest, most = np.maximum(self.program.lower[columns], 0), self.program.upper[columns]
        for k, name in enumerate(self._types):
            used, factors, lower, upper = self._compiled(rows, name)
            if used and (used, factors) != ([columns[k]], [1]):
                raise InputError(f"vehicles_available[{name}] may only limit routes[{name}]. Add a row of your own.")
            fewest[k], most[k] = max(fewest[k], lower), min(most[k], upper)
            if most[k] >= network.fleet.size[k] + 1 and network.fleet.size[k] < network.job_count:
                size = network.fleet.size[k]
                raise InputError(f"vehicles_available[{name}] allows more routes than {size}. {_USE_THE_INSTANCE}")
        return np.ceil(fewest - 1e-9), np.minimum(np.floor(most + 1e-9), network.fleet.size)

    def _compiled(self, rows: Any, index: object) -> tuple[list[int], list[float], float, float]:
        program = self.program
        if index not in rows:
            return [], [], -math.inf, math.inf
        row = self._row[id(rows[index])]
        span = slice(*program.starts[row : row + 2])
        limits = program.row_lower[row], program.row_upper[row]
        return program.columns[span].tolist(), program.coefficients[span].tolist(), *limits

    @cached_property
    def _row(self) -> dict[int, int]:
        return {id(constraint): row for row, constraint in enumerate(self.program.constraints)}

    def _bound_rows(self) -> Iterator[SideRow]:
        """Where a sum has been fixed or bounded. All those held at zero make one row."""
        program = self.program
        for name, columns in self._columns.items():
            if name == "routes":
                continue
            lower, upper = program.lower[columns], program.upper[columns]
            implied = math.inf if name == "route_cost" else 1
            zero = (upper == 0) & (lower <= 0)
            if zero.any() and name != "job_skipped":  # those have no price instead
                yield from self._side_rows(f"{name} held at 0", columns[zero], np.ones(zero.sum()), -math.inf, 0)
            for at in np.flatnonzero(~zero & ((lower > 0) | (upper < implied))).tolist():
                limits = lower[at] if lower[at] > 0 else -math.inf, upper[at] if upper[at] < implied else math.inf
                yield from self._side_rows(program.variables[columns[at]].name, columns[[at]], np.ones(1), *limits)

    def _side_rows(self, name: str, columns: Ints, factors: Floats, lower: float, upper: float) -> list[SideRow]:
        """One for each finite limit, scaled so that a usual term is near 1: solvers' tolerances are absolute."""
        if not (math.isfinite(lower) or math.isfinite(upper)):
            return []
        row, constant = self._terms(name, columns, factors)
        sizes = np.abs(row.factors if len(row.factors) else row.own_factors)
        if len(row.factors):
            sizes[self._tallies.is_cost(row.tallies)] *= self._usual_leg_cost
        size = 2.0 ** round(math.log2(np.quantile(sizes, 0.5, method="lower"))) if len(sizes) else 1.0
        rows = [
            SideRow(name, row.tallies, row.factors / unit, row.own, row.own_factors / unit, limit / unit, unit)
            for limit, unit in ((lower - constant, size), (upper - constant, -size))
            if math.isfinite(limit)
        ]
        largest = np.abs(np.append(sizes, row.own_factors)).max(initial=0) / size
        if max(largest, *(each.least for each in rows)) > _LARGEST:
            raise UnsupportedError(
                f"{name} has a number over {_LARGEST:g} times its usual term, which is more than a solver can tell "
                "apart. Tighten the large number, or drop the small one."
            )
        return rows

    @cached_property
    def _own_units(self) -> Floats:
        """The engine counts each continuous own variable in a unit that makes its terms like the others in its rows."""
        program, is_own = self.program, self._kind == _OWN
        if not is_own.any():
            return np.ones(0)
        kept = program.coefficients != 0
        rows, columns, terms = program.rows[kept], program.columns[kept], np.log2(np.abs(program.coefficients[kept]))
        bits, known = np.zeros(len(is_own)), ~is_own
        bits[self._columns["route_cost"]] = math.log2(self._usual_leg_cost)
        while True:  # outwards from the rows over the routes
            counts = np.bincount(rows, known[columns])
            usual = np.bincount(rows, known[columns] * (terms + bits[columns])) / np.maximum(counts, 1)
            found = (~known & program.continuous)[columns] & (counts[rows] > 0)
            if not found.any():
                return np.asarray(2.0 ** np.where(np.abs(bits) > _ORDINARY_BITS, bits.round(), 0)[self._own])
            reached, which = np.unique(columns[found], return_inverse=True)
            bits[reached] = np.bincount(which, (usual[rows] - terms)[found]) / np.bincount(which)
            known[reached] = True

    @cached_property
    def _usual_leg_cost(self) -> float:
        distance = self._network.distance
        lengths = distance[np.isfinite(distance) & (distance > 0)]
        return float(np.median(lengths) * self._network.fleet.rate.max(initial=0) if len(lengths) else 0) or 1.0

    def _terms(self, name: str, columns: Ints, factors: Floats) -> tuple[SideRow, float]:
        """Over tallies and own variables, and the constant that is left from writing a skip as one less the visits."""
        kinds, numbers = self._kind[columns], self._number[columns]
        of_job, direct = kinds >= _VISITS, kinds == _TALLY
        classes = np.arange(self._network.class_count)
        visits = self._tallies.visit(classes[None], numbers[of_job, None]).ravel()
        signed = np.repeat(np.where(kinds == _SKIPPED, -factors, factors)[of_job], len(classes))
        tallies, where = np.unique(np.concatenate([numbers[direct], visits]), return_inverse=True)
        sums = np.bincount(where, np.concatenate([factors[direct], signed]), len(tallies)).astype(np.float64)
        tallies, own = tallies[sums != 0], (kinds == _OWN) & (factors != 0)
        for vehicle in np.unique(tallies[self._tallies.is_arc(tallies)] // self._tallies.of_a_class).tolist():
            if self._names and (reason := self._names.hidden_legs.get(kind := self._names.types[vehicle])):
                raise UnsupportedError(f"{name} uses flow[{kind},...], but {reason}. Use route_cost, routes or serves.")
        row = SideRow(name, tallies, sums[sums != 0], numbers[own], factors[own] * self._own_units[numbers[own]])
        return row, float(factors[kinds == _SKIPPED].sum())

    def _own_part(self) -> OwnVariables:
        program = self.program
        variables = [program.variables[column] for column in self._own.tolist()]
        if holed := next((v for v in variables if not v.fixed and has_holes(v)), None):
            raise UnsupportedError(f"{holed.name} has a domain with holes. State its choices with binary variables.")
        integer = np.array([v.is_integer() and not v.fixed for v in variables], dtype=np.bool_)
        lower, upper = program.lower[self._own] / self._own_units, program.upper[self._own] / self._own_units
        lower, upper = np.where(integer, np.ceil(lower - 1e-9), lower), np.where(integer, np.floor(upper + 1e-9), upper)
        for at in np.flatnonzero((lower > _LARGEST) | (upper < -_LARGEST)).tolist():
            raise UnsupportedError(f"{variables[at].name} has a bound that keeps it larger than a solver can take.")
        return OwnVariables([v.name for v in variables], lower, upper, integer, self._priorities(), self._own_units)

    def _priorities(self) -> Floats:
        priorities, suffix = np.zeros(len(self._own)), self._model.component("priority")
        for key, value in suffix.items() if isinstance(suffix, pyo.Suffix) and suffix.active else ():
            for variable in key.values() if key.is_indexed() else [key]:
                column = self._column.get(id(variable))
                if column is None or self._kind[column] != _OWN:
                    raise InputError(f"priority: {variable.name} is not a variable that you have added to this model.")
                if not isinstance(value, int | float | np.number) or not math.isfinite(value):
                    raise InputError(f"priority: that of {variable.name} must be a number, not {value!r}.")
                priorities[self._number[column]] = value
        return priorities


def _not_linear(name: str) -> UnsupportedError:
    return UnsupportedError(f"{name} is not linear, and a master must be. Restate it with variables of your own.")


def _require_every_leg(flow: Any, network: Network, names: MasterNames) -> None:
    """Routes would still drive a leg that was taken out, and no row would count it."""
    named = np.array([name is not None for name in names.nodes])
    legs = sum(int((drivable_arcs(network, vehicle) & named).sum()) for vehicle in range(network.class_count))
    if not len(flow) == len(flow.index_set()) == legs:
        raise InputError("arcs and flow must keep one entry for each leg. To forbid a leg, fix its flow at 0.")


def _require_domain(name: str, component: Any) -> None:
    """The engine chooses whole routes whatever these domains say, so of a changed one it could only keep the bounds."""
    whole = name != "route_cost"
    for variable in component.values():
        if not (variable.fixed or (variable.is_integer() if whole else variable.is_continuous())):
            raise InputError(
                f"{variable.name} is a sum over whole routes, and must stay {'integer' if whole else 'continuous'}. "
                "To restrict it, add a row. For the relaxation, use the method column-generation."
            )


@contextmanager
def _unfixed(variables: Sequence[Any]) -> Iterator[list[Any]]:
    """A fixed variable would vanish from its rows."""
    fixed = [variable for variable in variables if variable.fixed]
    for variable in fixed:
        variable.unfix()
    try:
        yield fixed
    finally:
        for variable in fixed:
            variable.fixed = True
