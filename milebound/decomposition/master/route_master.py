"""The restricted master, defined in Pyomo and kept live in HiGHS so that each solve starts from the last basis.

Rows are the jobs, the classes, the whole fleet, and then the added rows. Columns are the artificial variables, one for
each fixed row and one for all flow rows, then a surplus variable for each job, and then the tours.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour
from milebound.decomposition.interfaces import Box, Relaxation
from milebound.decomposition.limits import ceiling, typical_job_cost
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.duals import bound_at, prices_at
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import Row, RowTable
from milebound.decomposition.master.simplex import DUAL_SIMPLEX, PRIMAL_SIMPLEX, optimise, packed, value_after
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.models.gateway import live_highs
from milebound.models.master import build_master
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline

_SUPPORT = Support("the master", PAPERS | {Feature.RESOURCES})
_TRIAL_PIVOTS = 40
_DEAREST_RESOURCES = 1e10  # times the other costs, beyond which HiGHS would take a cost for infinite


@dataclass(frozen=True)
class RouteRelaxation(Relaxation):
    """`support` holds the tours that it uses, and `weights` how much of each."""

    support: Columns
    weights: Floats

    @property
    def flow(self) -> Floats:
        """[tail, head]: how often each arc is driven."""
        return self.support.flow(self.weights)


class RouteMaster:
    def __init__(self, network: Network) -> None:
        _SUPPORT.require(network.features)
        self.network, self.offset = network, network.offset
        self.restriction = Restriction.none(network)
        self.columns = Columns.of(network, ())
        self.added = RowTable((), len(network.distance))
        self._fixed_rows = network.job_count + network.class_count + 1
        self._first_surplus = self._fixed_rows + 1
        self._first_tour = self._first_surplus + network.job_count
        self.box: Box | None = None
        self._known: set[Tour] = set()
        self._enabled = np.zeros(0, dtype=np.bool_)
        self._base_artificial_cost = self._artificial_cost = 3 * typical_job_cost(network)
        # HiGHS's tolerances are absolute, so costs are brought to one size whatever their unit.
        self._scale = 2.0 ** round(math.log2(1000 / self._artificial_cost))
        self.tolerance = 2e-7 / self._scale
        self._highs = live_highs(build_master(network, (), self._artificial_cost))
        self._highs.changeObjectiveOffset(0)
        self._highs.setOptionValue("presolve", "off")
        self._strategy = DUAL_SIMPLEX
        self.restrict(self.restriction)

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
        self._set_artificial_cost(min(self._artificial_cost, 27 * self._base_artificial_cost))
        self._strategy = DUAL_SIMPLEX

    def set_box(self, box: Box) -> None:
        """Let a job be left undone, or done twice, at the prices of the box's sides. That only relaxes the master."""
        self.box, jobs = box, self.network.job_count
        surplus = np.arange(self._first_surplus, self._first_tour, dtype=np.int32)
        self._highs.changeColsBounds(jobs, surplus, np.zeros(jobs), np.ones(jobs))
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
        dearest = ceiling(self.network) - self.network.offset
        if dearest == math.inf:
            dearest = _DEAREST_RESOURCES * self._base_artificial_cost
        if self._artificial_cost >= 1e4 * max(self._base_artificial_cost, dearest):
            return False
        self._set_artificial_cost(10 * self._artificial_cost)
        return True

    def add_columns(self, tours: Iterable[Tour], duals: Floats | None = None, margin: float = 0.0) -> int:
        """Add those that are new and keep to the restriction. Returns how many would improve the LP.

        Given duals, only tours with a reduced cost below `margin` are added.
        """
        new = Columns.of(self.network, [tour for tour in dict.fromkeys(tours) if tour not in self._known])
        matrix, wanted = self._coefficients(new), self._within_restriction(new)
        reduced = np.full(len(new), -np.inf) if duals is None else new.costs - duals @ matrix
        wanted &= reduced < margin - self.tolerance
        new, count = new.where(wanted), int(wanted.sum())
        if count:
            bounds = np.zeros(count), np.full(count, np.inf)
            self._highs.addCols(count, new.costs * self._scale, *bounds, *packed(matrix[:, wanted].T))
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
        new = RowTable([row for row in dict.fromkeys(rows) if row not in present], self.columns.node_count)
        if new.rows:
            artificials = np.zeros((len(new.rows), self._first_tour))
            artificials[:, self._fixed_rows] = np.where(new.is_flow, new.lower, 0)
            matrix = np.hstack([artificials, new.coefficients(self.columns)])
            self._highs.addRows(len(new.rows), new.lower, new.upper, *packed(matrix))
            self.added = RowTable(self.added.rows + new.rows, self.columns.node_count)
            self._strategy = DUAL_SIMPLEX
        return len(new.rows)

    def remove_rows(self, rows: Iterable[Row]) -> None:
        """Remove cuts. The rows of the current restriction stay."""
        unwanted = set(rows) - set(self.restriction.rows)
        if indices := [self._fixed_rows + index for index, row in enumerate(self.added.rows) if row in unwanted]:
            self._highs.deleteRows(len(indices), np.array(indices, dtype=np.int32))
            self.added = RowTable([row for row in self.added.rows if row not in unwanted], self.columns.node_count)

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
        if not optimise(self._highs, self._strategy, deadline):
            return None
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual) / self._scale
        artificials, weights = values[: self._first_tour], values[self._first_tour :]
        undone, highest = artificials[: self.network.job_count], self._dual_range()[1]
        undone[self.restriction.skip_cost <= highest] = 0
        at_the_box = np.append(undone[highest < self._artificial_cost], artificials[self._first_surplus :])
        # A dual of the wrong sign, however small, would make the Lagrangian bound infinite.
        added = duals[self._fixed_rows :]
        added[:] = np.where(self.added.is_flow, np.maximum(added, 0), np.minimum(added, 0))
        value = self._highs.getObjectiveValue() / self._scale + self.network.offset
        used = weights > 1e-8
        uses_artificials, boxed = bool(artificials.max() > 1e-7), bool((at_the_box > 1e-7).any())
        return RouteRelaxation(value, duals, uses_artificials, boxed, self.columns.where(used), weights[used])

    def estimates(self, sides: Iterable[Restriction], deadline: Deadline) -> list[float]:
        """What each would raise the present optimum to, as far as a few dual pivots show."""
        home, basis, values = self.restriction, self._highs.getBasis(), []
        for side in sides:
            self.restrict(side)
            values.append(value_after(self._highs, _TRIAL_PIVOTS, deadline) / self._scale + self.network.offset)
            self.restrict(home)
            self._highs.setBasis(basis)
        return values

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return np.asarray(columns.costs - duals @ self._coefficients(columns))

    def prices(self, duals: Floats) -> TourPrices:
        return prices_at(duals, self.network, self.added)

    def lagrangian_bound(self, duals: Floats, least: Floats) -> float:
        return bound_at(duals, least, self.network, self.restriction, self.added)

    def _set_artificial_cost(self, cost: float) -> None:
        self._artificial_cost = cost
        costs = np.full(self._first_tour, cost)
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
