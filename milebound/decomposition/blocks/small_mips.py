"""MIPs that the tree hands to a solver: over the known columns, and over what bounds leave of the whole model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from milebound.data.errors import SolverError, UnsupportedError
from milebound.decomposition.blocks.board import BlockBoard
from milebound.decomposition.blocks.points import Points
from milebound.models.blocks.programs import program_in_totals, program_of
from milebound.models.blocks.structure import BlockSolution
from milebound.models.gateway import collecting_doubts, solve_program
from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


@dataclass
class SmallMips:
    board: BlockBoard
    solver: str

    def over_columns(self, points: Points, deadline: Deadline, node_limit: int) -> None:
        """The integer master. A ray may take any weight."""
        structure = self.board.structure
        own, totals, families = structure.spans[-1], points.totals(structure), structure.families
        counted = csr_array(
            (1.0 * ~points.rays, (points.families, np.arange(len(points)))),
            (len(families), len(points) + own.stop - own.start),
        )
        program = program_of(
            np.append(totals @ structure.cost, structure.cost[own]),
            (
                np.append(np.zeros(len(points)), structure.lower[own]),
                np.append(np.full(len(points), np.inf), structure.upper[own]),
            ),
            np.append(~points.rays, structure.integer[own]),
            vstack([hstack([structure.linking @ totals.T, structure.linking[:, own]]), counted]),
            (
                np.append(structure.row_lower, [family.fewest for family in families]),
                np.append(
                    np.where(structure.droppable_rows, np.inf, structure.row_upper),
                    [family.most for family in families],
                ),
            ),
            structure.offset,
        )

        def offer(values: Floats) -> None:
            weights, chosen = values[: len(points)], []
            for point, weight in zip(points.listed(structure), weights.tolist(), strict=True):
                if weight > 0.5 and not point.ray:
                    chosen.append((point.family, point.values, round(weight)))
            # The rays' part is found again by polishing.
            self.board.offer(BlockSolution(chosen, values[len(points) :]), "integer master", polish=True)

        self._solve(program, offer, deadline, node_limit)

    def within(self, lower: Floats, upper: Floats, by: str, deadline: Deadline, node_limit: int | None) -> float:
        """For blocks without twins. Returns a bound on the solutions within these bounds."""
        structure = self.board.structure

        def offer(values: Floats) -> None:
            *points, own = (values[span] for span in structure.spans)
            self.board.offer(BlockSolution([(family, point, 1) for family, point in enumerate(points)], own), by)

        return self._solve(program_in_totals(structure, lower, upper), offer, deadline, node_limit)

    def _solve(
        self, program: Program, offer: Callable[[Floats], None], deadline: Deadline, node_limit: int | None
    ) -> float:
        until = Deadline(parent=deadline)

        def on_bound(bound: float) -> None:
            if bound >= self.board.cutoff or self.board.closed:
                until.cancel()

        def on_solution() -> None:
            offer(program.current_values())
            on_bound(-math.inf)

        try:
            with collecting_doubts([]):  # no proof rests on it
                outcome = solve_program(
                    program,
                    solver=self.solver,
                    deadline=until,
                    on_solution=on_solution,
                    on_bound=on_bound,
                    node_limit=node_limit,
                )
        except (UnsupportedError, SolverError):  # the tree can do without it
            return -math.inf
        return math.inf if outcome.status == "infeasible" else -math.inf if outcome.bound is None else outcome.bound
