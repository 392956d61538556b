"""The restricted master, read from its Pyomo model and kept live in HiGHS, so each solve starts from the last basis.

The model's sums over routes are written out: each tour is a column. Rows are the jobs, the classes, the whole fleet,
and then the added rows, side constraints among them. Columns are the artificial variables, one for each fixed row and
one for all added rows, then a surplus variable for each job, the model's own variables, and the tours.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour
from milebound.data.side import SideRow
from milebound.decomposition.fleet_mix import Need
from milebound.decomposition.interfaces import Box, Relaxation
from milebound.decomposition.limits import fleet_needs
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.duals import bound_at, prices_at
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import Row, RowTable
from milebound.decomposition.master.side_table import SideTable
from milebound.decomposition.master.simplex import DUAL_SIMPLEX, PRIMAL_SIMPLEX, optimise, packed, value_after
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.decomposition.side_limits import objective_ceiling, typical_job_objective
from milebound.models.gateway import empty_highs
from milebound.models.master import build_master
from milebound.models.master_reading import MasterReading
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline

_SUPPORT = Support("the master", PAPERS | {Feature.RESOURCES, Feature.SIDE_CONSTRAINTS})
_TRIAL_PIVOTS = 40
_NOISE = 1e-13  # of the largest dual
_DEAREST_RESOURCES = 1e10  # times the other costs, beyond which HiGHS would take a cost for infinite


@dataclass(frozen=True)
class RouteRelaxation(Relaxation):
    """`support` holds the tours that it uses, and `weights` how much of each."""

    support: Columns
    weights: Floats
    own: Floats  # the values of the model's own variables

    @property
    def flow(self) -> Floats:
        """[tail, head]: how often each arc is driven."""
        return self.support.flow(self.weights)


class RouteMaster:
    def __init__(self, network: Network) -> None:
        _SUPPORT.require(network.features)
        self.network, self.side = network, network.side or MasterReading(build_master(network), network).side
        self.offset = self.side.offset
        self.restriction = Restriction.none(network, self.side)
        self.columns = Columns.of(network, ())
        self.added = RowTable((), len(network.distance), self._side_table(()))
        self.admits: Callable[[Tour], bool] | None = None
        """Which tours exist, where a user's pricing model has a say in that."""
        self._objective = self._side_table(())
        self._fixed_rows = network.job_count + network.class_count + 1
        self._first_surplus = self._fixed_rows + 1
        self._first_own = self._first_surplus + network.job_count
        self._first_tour = self._first_own + len(self.side.own.names)
        self.box: Box | None = None
        self._known: set[Tour] = set()
        self._enabled = np.zeros(0, dtype=np.bool_)
        self._base_artificial_cost = self._artificial_cost = 3 * typical_job_objective(network)
        self._bounding_artificial_cost = 0.0  # below which the LP was seen to be unbounded
        # HiGHS's tolerances are absolute, so costs are brought to one size whatever their unit.
        self._scale = 2.0 ** round(math.log2(1000 / self._artificial_cost))
        self.tolerance = 2e-7 / self._scale
        self._highs = self._without_tours()
        self._strategy = DUAL_SIMPLEX
        self.add_rows(self.side.rows)
        self.restrict(self.restriction)

    @cached_property
    def needs(self) -> list[Need]:
        return fleet_needs(self.network)

    def _without_tours(self) -> Any:
        """Artificial variables only relax the LP, so their use at its optimum does not prove infeasibility."""
        highs, jobs, rows, own = empty_highs(), self.network.job_count, self._fixed_rows, self.side.own
        highs.setOptionValue("presolve", "off")
        highs.addRows(rows, np.ones(rows), np.ones(rows), *packed(np.zeros((rows, 0))))
        starts = np.concatenate([np.arange(rows + 1), rows + np.arange(jobs)]).astype(np.int32)
        entries = np.concatenate([np.arange(rows), np.arange(jobs)]).astype(np.int32)
        factors, zeros = np.repeat([1.0, -1.0], [rows, jobs]), np.zeros(len(starts))
        upper = np.repeat([np.inf, 0.0], [rows + 1, jobs])  # a surplus is opened while a box holds the duals
        highs.addCols(len(starts), zeros, zeros, upper, len(entries), starts, entries, factors)
        count = len(own.names)
        highs.addCols(count, self.side.own_costs * self._scale, own.lower, own.upper, *packed(np.zeros((count, 0))))
        return highs

    def restrict(self, restriction: Restriction) -> None:
        """Move to another node of the tree."""
        stale = set(self.restriction.rows) - set(restriction.rows)
        self.restriction = restriction
        self.remove_rows(stale)
        self.add_rows(restriction.rows)
        self._fit_memories()
        counted = np.arange(self.network.job_count, self._fixed_rows, dtype=np.int32)
        self._highs.changeRowsBounds(len(counted), counted, restriction.fewest, restriction.most)
        enabled = self._within_restriction(self.columns)
        changed = np.flatnonzero(enabled != self._enabled).astype(np.int32)
        upper = np.where(enabled[changed], np.inf, 0.0)
        self._highs.changeColsBounds(len(changed), changed + self._first_tour, np.zeros(len(changed)), upper)
        self._enabled = enabled
        if self.added.side is not None:
            self._restrict_side(self.added.side)
        usual = max(27 * self._base_artificial_cost, self._bounding_artificial_cost)
        self._set_artificial_cost(min(self._artificial_cost, usual))
        self._strategy = DUAL_SIMPLEX

    def set_box(self, box: Box | None) -> None:
        """Let a job be left undone, or done twice, at the prices of the box's sides. That only relaxes the master."""
        self.box, jobs = box, self.network.job_count
        surplus = np.arange(self._first_surplus, self._first_own, dtype=np.int32)
        self._highs.changeColsBounds(jobs, surplus, np.zeros(jobs), np.full(jobs, float(box is not None)))
        self._set_artificial_cost(self._artificial_cost)
        self._strategy = PRIMAL_SIMPLEX

    def raise_low_artificial_cost(self) -> bool:
        """A low price holds the first duals steady. Once it is what limits them, it should go before costly pricing."""
        if self._artificial_cost >= 20 * self._base_artificial_cost:
            return False
        self._set_artificial_cost(3 * self._artificial_cost)
        return True

    def raise_artificial_cost(self) -> bool:
        """Make the artificial variables ten times as dear, unless they are already far dearer than any solution."""
        if self._artificial_cost >= self._most_artificial_cost:
            return False
        self._set_artificial_cost(10 * self._artificial_cost)
        return True

    @cached_property
    def _most_artificial_cost(self) -> float:
        base, dearest = self._base_artificial_cost, objective_ceiling(self.network) - self.offset
        if dearest == math.inf:
            return 1e4 * _DEAREST_RESOURCES * base
        usual = 1e4 * max(base, dearest)
        # A side row may be broken by very little.
        return max(usual, min(1e4 * usual, 1e4 * _DEAREST_RESOURCES * base)) if self.network.side else usual

    def add_columns(self, tours: Iterable[Tour], duals: Floats | None = None, margin: float = 0.0) -> int:
        """Add those that are new and keep to the restriction. Returns how many would improve the LP.

        Given duals, only tours with a reduced cost below `margin` are added.
        """
        new = Columns.of(self.network, [tour for tour in dict.fromkeys(tours) if tour not in self._known])
        matrix, wanted = self._coefficients(new), self._within_restriction(new)
        costs = self.objective_of(new)
        reduced = np.full(len(new), -np.inf) if duals is None else costs - duals @ matrix
        wanted &= reduced < margin - self.tolerance
        if self.admits:
            wanted[wanted] = [self.admits(tour) for tour in new.where(wanted).tours]
        new, count = new.where(wanted), int(wanted.sum())
        if count:
            bounds = np.zeros(count), np.full(count, np.inf)
            self._highs.addCols(count, costs[wanted] * self._scale, *bounds, *packed(matrix[:, wanted].T))
            self.columns += new
            self._known.update(new.tours)
            self._enabled = np.append(self._enabled, np.ones(count, dtype=np.bool_))
            self._strategy = PRIMAL_SIMPLEX
        return int(np.count_nonzero(reduced[wanted] < -self.tolerance))

    def remove_tours(self, unwanted: Bools) -> None:
        indices = np.flatnonzero(unwanted).astype(np.int32) + self._first_tour
        self._highs.deleteCols(len(indices), indices)
        self.columns, self._enabled = self.columns.where(~unwanted), self._enabled[~unwanted]
        self._known = set(self.columns.tours)

    def remove_disabled_columns(self) -> None:
        self.remove_tours(~self._enabled)

    def remove_illegal_tours(self) -> None:
        """Those that break a limit or a resource which pricing had left out."""
        self.remove_tours(np.isinf([self.network.tour_cost(tour) for tour in self.columns.tours]))

    def keep_cheapest_columns(self, most: int, duals: Floats) -> None:
        """If there are more than `most` tours, keep about half as many; pricing brings back any that are missed."""
        if len(self.columns) <= most:
            return
        reduced = self.reduced_costs(self.columns, duals)
        reduced = np.where(self._enabled, reduced, np.abs(reduced))
        limit = np.sort(reduced)[most // 2 - 1]
        self.remove_tours(reduced > max(limit, self.tolerance))

    def add_rows(self, rows: Iterable[Row]) -> int:
        present = set(self.added.rows)
        if wanted := [row for row in dict.fromkeys(rows) if row not in present]:
            side = [row for row in wanted if isinstance(row, SideRow)]
            new = RowTable(wanted, self.columns.node_count, self._side_table(side) if side else None)
            artificials = np.zeros((len(new.rows), self._first_tour))
            artificials[:, self._fixed_rows] = np.where(new.is_flow | new.is_count, new.lower, new.is_side)
            table = self.added.side
            if table is not None and new.side is not None:
                artificials[new.is_side, self._first_own :] = new.side.own[1:].toarray()
                table = self._side_table([*table.rows[1:], *side])
            matrix = np.hstack([artificials, new.coefficients(self.columns)])
            self._highs.addRows(len(new.rows), new.lower, new.upper, *packed(matrix))
            self.added = RowTable(self.added.rows + new.rows, self.columns.node_count, table)
            self._strategy = DUAL_SIMPLEX
        return len(wanted)

    def remove_rows(self, rows: Iterable[Row]) -> None:
        """Remove cuts. The rows of the current restriction stay, and so do side rows."""
        unwanted = {row for row in rows if not isinstance(row, SideRow)} - set(self.restriction.rows)
        if indices := [self._fixed_rows + index for index, row in enumerate(self.added.rows) if row in unwanted]:
            self._highs.deleteRows(len(indices), np.array(indices, dtype=np.int32))
            kept = [row for row in self.added.rows if row not in unwanted]
            self.added = RowTable(kept, self.columns.node_count, self.added.side)

    def remove_slack_rows(self, relaxation: RouteRelaxation) -> None:
        activity = self.added.coefficients(relaxation.support) @ relaxation.weights
        slack = np.minimum(activity - self.added.lower, self.added.upper - activity)
        self.remove_rows([row for row, room in zip(self.added.rows, slack, strict=True) if room > 1e-6])

    def remove_non_robust_rows(self) -> bool:
        """Returns whether there were any."""
        subsets = self.added.subsets
        self.remove_rows(subsets)
        return bool(subsets)

    def solve(self, deadline: Deadline) -> RouteRelaxation | None:
        """None if time ran out or HiGHS failed."""
        while not optimise(self._highs, self._strategy, deadline):
            # An own variable without bounds may gain more than it costs to break its rows.
            unbounded = self._highs.getModelStatus().name == "kUnbounded"
            if not (unbounded and self.raise_artificial_cost()):
                return None
            self._bounding_artificial_cost = self._artificial_cost
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual) / self._scale
        artificials, own, weights = np.split(values, [self._first_own, self._first_tour])
        undone, highest = artificials[: self.network.job_count], self._dual_range()[1]
        undone[self.restriction.skip_cost <= highest] = 0
        at_the_box = np.append(undone[highest < self._artificial_cost], artificials[self._first_surplus :])
        # A dual of the wrong sign, however small, would make the Lagrangian bound infinite.
        added = duals[self._fixed_rows :]
        added[:] = np.where(self.added.is_subset, np.minimum(added, 0), np.maximum(added, 0))
        if self.side.own.names:  # so would rounding noise on the only row of an own variable without bounds
            added[np.abs(added) < _NOISE * np.abs(duals).max(initial=self._base_artificial_cost)] = 0
        value = self._highs.getObjectiveValue() / self._scale + self.offset
        used = weights > 1e-8
        uses_artificials, boxed = bool(artificials.max() > 1e-7), bool((at_the_box > 1e-7).any())
        own = own.clip(*self.restriction.own_bounds)
        return RouteRelaxation(value, duals, uses_artificials, boxed, self.columns.where(used), weights[used], own)

    def estimates(self, sides: Iterable[Restriction], deadline: Deadline) -> list[float]:
        """What each would raise the present optimum to, as far as a few dual pivots show."""
        home, basis, values = self.restriction, self._highs.getBasis(), []
        for side in sides:
            self.restrict(side)
            values.append(value_after(self._highs, _TRIAL_PIVOTS, deadline) / self._scale + self.offset)
            self.restrict(home)
            self._highs.setBasis(basis)
        return values

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return np.asarray(self.objective_of(columns) - duals @ self._coefficients(columns))

    def objective_of(self, columns: Columns) -> Floats:
        if self._objective is None or self.side.only_counts_costs:
            return columns.costs
        return np.asarray(self._objective.coefficients(columns)[0])

    def side_duals(self, duals: Floats) -> dict[SideRow, float]:
        pairs = zip(self.added.rows, duals[self._fixed_rows :].tolist(), strict=True)
        return {row: dual for row, dual in pairs if isinstance(row, SideRow)}

    def named_duals(self, duals: Floats) -> dict[str, float]:
        """Of the side rows, each for one more unit of its limit as the model states it."""
        named: dict[str, float] = {}
        for row, dual in self.side_duals(duals).items():
            named[row.name] = named.get(row.name, 0.0) + dual / row.unit
        return named

    def prices(self, duals: Floats) -> TourPrices:
        return prices_at(duals, self.network, self.added)

    def lagrangian_bound(self, duals: Floats, least: Floats) -> float:
        return bound_at(duals, least, self.network, self.restriction, self.added)

    def _side_table(self, rows: Sequence[SideRow]) -> SideTable | None:
        return None if self.network.side is None else SideTable.of(self.side, rows)

    def _restrict_side(self, table: SideTable) -> None:
        own = np.arange(self._first_own, self._first_tour, dtype=np.int32)
        self._highs.changeColsBounds(len(own), own, *self.restriction.own_bounds)
        if self.restriction.fixed:
            rows = np.flatnonzero(self.added.is_side).astype(np.int32) + self._fixed_rows
            left = (table.least - table.coefficients(Columns.of(self.network, self.restriction.fixed)).sum(axis=1))[1:]
            self._highs.changeRowsBounds(len(rows), rows, left, left + np.inf)

    def _set_artificial_cost(self, cost: float) -> None:
        self._artificial_cost = cost
        costs = np.full(self._first_own, cost)
        lowest, highest = self._dual_range()
        costs[: self.network.job_count], costs[self._first_surplus :] = highest, -lowest
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs * self._scale)

    def _dual_range(self) -> tuple[Floats, Floats]:
        highest = np.minimum(self.restriction.skip_cost, self._artificial_cost)
        if self.box is None:
            return np.zeros_like(highest), highest
        centre, width = np.minimum(self.box.centre, highest), self.box.width
        return centre - width, np.minimum(highest, centre + width)

    def _within_restriction(self, columns: Columns) -> Bools:
        restriction = self.restriction
        within = columns.within(restriction.arcs(columns.node_count), restriction.allowed)
        if restriction.pool is not None:
            within &= restriction.pool.holds(columns) | ~self.network.fleet.routed[columns.vehicles]
        return within

    def _fit_memories(self) -> None:
        """Over a pool, subset rows need not forget. Labelling could not bear such rows."""
        pooled = self.restriction.pool is not None
        unfit = [row for row in self.added.subsets if (row.memory is None) != pooled]
        self.remove_rows(unfit)
        if pooled:
            self.add_rows(replace(row, memory=None) for row in unfit)

    def _coefficients(self, columns: Columns) -> Floats:
        network = self.network
        classes = np.arange(network.class_count)[:, None] == columns.vehicles
        driven = network.fleet.routed[columns.vehicles]
        return np.vstack([columns.visits()[: network.job_count], classes, driven, self.added.coefficients(columns)])
