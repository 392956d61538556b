"""Pricing all families at once, and the Lagrangian bound that follows."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from milebound.decomposition.blocks.block_solver import BlockSolver, Cheapest, Domain
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.restriction import BlockRestriction, Cell, Point
from milebound.decomposition.interfaces import Pricer, Round
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline
from milebound.runtime.threads import on_threads

_MOST_FROM_A_FAMILY = 60
_NO_NEWS = -1e301
"""Finite, since pricing was exact, but it says nothing of the objective. It can still be divided by a cost's step."""


@dataclass(frozen=True)
class PricedCells:
    """For each cell of the node: what pricing found, and the credit that branch rows give every point in it."""

    costs: Floats
    cells: Sequence[Cell]
    found: Sequence[Cheapest]
    credits: Sequence[float]


class BlockPricing:
    """The families' solvers at the master's present node."""

    def __init__(self, master: BlockMaster, solver: str, seed: int, workers: int, kernels: bool) -> None:
        self.master, self._workers = master, workers
        self.solvers = [BlockSolver(family.program, solver, seed, kernels) for family in master.structure.families]
        self._restriction: BlockRestriction | None = None
        self._domains: list[Domain] = []
        self._least_column_cost: float | None = None

    @property
    def domains(self) -> list[Domain]:
        """[cell]."""
        if (restriction := self.master.restriction) is not self._restriction:
            self._restriction, self._domains = (
                restriction,
                [self._domain(restriction, cell) for cell in restriction.cells],
            )
        return self._domains

    def _domain(self, restriction: BlockRestriction, cell: Cell) -> Domain:
        span = self.master.structure.spans[cell.family]
        lower, upper = restriction.lower[span].copy(), restriction.upper[span].copy()
        for variable, threshold, at_least in cell.limits:
            if at_least:
                lower[variable] = max(lower[variable], threshold)
            else:
                upper[variable] = min(upper[variable], threshold - 1)
        return Domain(lower, upper, tuple(pair for family, pair in restriction.pairs if family == cell.family))

    def priced(self, duals: Floats, exact: bool, deadline: Deadline) -> PricedCells:
        master, cells, domains = self.master, self.master.restriction.cells, self.domains
        costs, counts = master.variable_costs(duals), master.row_upper[master.link_count : master.fixed_rows]
        rows = [
            (row.counted, row.sign * dual)
            for row, dual in zip(master.restriction.rows, duals[master.fixed_rows :].tolist(), strict=True)
            if isinstance(row.counted, Cell)
        ]
        credits = [sum(credit for counted, credit in rows if counted.contains(cell)) for cell in cells]
        found = [Cheapest([], -math.inf)] * len(cells)
        # A family's cells share a solver, so one thread takes them all.
        by_family: dict[int, list[int]] = {}
        for number, cell in enumerate(cells):
            by_family.setdefault(cell.family, []).append(number)
        waiting = deque(item for item in by_family.items() if counts[item[0]] > 0)

        def work_through(_: int, until: Deadline) -> None:
            while not until.passed:
                try:
                    family, numbers = waiting.popleft()
                except IndexError:
                    return
                own, wanted = costs[master.structure.spans[family]], int(min(counts[family], _MOST_FROM_A_FAMILY))
                for number in numbers:
                    # An exact search must not end at a point that the master finds too small a gain.
                    below = duals[master.link_count + family] + credits[number] - exact * master.tolerance
                    found[number] = self.solvers[family].cheapest(own, domains[number], wanted, below, exact, until)

        # The kernels are over before a thread could start.
        mips = self._workers > 1 and sum(
            self.solvers[family].packings(domains[numbers[0]]) is None for family, numbers in waiting
        )
        on_threads(work_through, min(self._workers, mips), deadline)
        return PricedCells(costs, cells, found, credits)

    def least_by_family(self, priced: PricedCells) -> Floats:
        least = np.full(len(self.solvers), np.inf)
        for cell, found, credit in zip(priced.cells, priced.found, priced.credits, strict=True):
            least[cell.family] = min(least[cell.family], found.least - credit)
        return least

    def bound(self, duals: Floats, priced: PricedCells, deadline: Deadline) -> float:
        """From any duals. It uses neither the LP's value nor its optimality, so tolerances cannot make it false."""
        master, least = self.master, self.least_by_family(priced)
        families = slice(master.link_count, master.fixed_rows)
        counts = np.where(least < 0, master.row_upper[families], master.row_lower[families].clip(0))
        if (np.isposinf(least) & (counts > 0)).any():
            return math.inf
        endless = np.isinf(counts)
        known = (
            self._rows_part(duals)
            + self._own_part(priced.costs)
            + float(least[(counts > 0) & ~endless] @ counts[(counts > 0) & ~endless])
        )
        if endless.any():
            known = self._with_endless_family(known, float(least[endless].min()), deadline)
        if not master.seeks_feasibility or known == -math.inf:
            return known + master.offset
        limits = np.where(duals > 0, master.row_lower, master.row_upper)[duals != 0]
        rounding = 1e-13 * float(np.abs(duals[duals != 0]) @ np.abs(limits))
        return math.inf if known > 10 * master.tolerance + rounding else _NO_NEWS

    def slope(self, duals: Floats, towards: Floats, priced: PricedCells) -> float:
        """Whether the bound rises from these duals towards the others, by the sign of a subgradient."""
        master = self.master
        costs, change = master.variable_costs(towards), self._rows_part(towards) - self._rows_part(duals)
        best: dict[int, tuple[float, Floats]] = {}
        for cell, found, credit in zip(priced.cells, priced.found, priced.credits, strict=True):
            if found.points and not found.rays and found.least - credit < best.get(cell.family, (math.inf,))[0]:
                best[cell.family] = found.least - credit, found.points[0]
        moved = costs - priced.costs
        for family, (least, point) in best.items():
            count = (master.row_upper if least < 0 else master.row_lower).item(master.link_count + family)
            change += min(count, len(duals)) * float(moved[master.structure.spans[family]] @ point)
        return change + self._own_part(costs) - self._own_part(priced.costs)

    def _rows_part(self, duals: Floats) -> float:
        master = self.master
        counted = duals != 0
        counted[master.link_count : master.fixed_rows] = False
        return float(duals[counted] @ np.where(duals > 0, master.row_lower, master.row_upper)[counted])

    def _own_part(self, costs: Floats) -> float:
        span, restriction = self.master.structure.spans[-1], self.master.restriction
        own = costs[span]
        return float(own[own != 0] @ np.where(own > 0, restriction.lower[span], restriction.upper[span])[own != 0])

    def _with_endless_family(self, known: float, least: float, deadline: Deadline) -> float:
        """Where any number of columns may be used, their own cost limits that number (Farley 1990)."""
        master, structure = self.master, self.master.structure
        if self._least_column_cost is None:
            program, own = structure.families[0].program, structure.spans[-1]
            gains = ((structure.cost[own] < 0) | ((structure.cost[own] > 0) & (structure.lower[own] < 0))).any()
            whole = Domain(program.lower, program.upper, ())
            self._least_column_cost = (
                0.0 if gains else self.solvers[0].cheapest(program.cost, whole, 1, -math.inf, True, deadline).least
            )
        if self._least_column_cost > 0 and not master.seeks_feasibility and math.isfinite(least):
            return known / (1 - least / self._least_column_cost) if known > 0 else known
        return known if least >= -2 * master.tolerance else -math.inf


class BlockPricer(Pricer):
    def __init__(self, pricing: BlockPricing, exact: bool) -> None:
        self._pricing, self._exact = pricing, exact

    def price(self, duals: Floats, relaxation: BlockRelaxation, deadline: Deadline) -> Round:
        pricing, master = self._pricing, self._pricing.master
        if master.seeks_feasibility:  # other duals may be those of another objective
            duals = relaxation.duals
        priced = pricing.priced(duals, self._exact, deadline)
        points = (
            Point(cell.family, values, found.rays)
            for cell, found in zip(priced.cells, priced.found, strict=True)
            for values in found.points
        )
        bound = pricing.bound(duals, priced, deadline)
        slope = (
            pricing.slope(duals, relaxation.duals, priced)
            if duals is not relaxation.duals and math.isfinite(bound)
            else 0.0
        )
        return Round(master.add_columns(points, relaxation.duals), bound, duals, slope)
