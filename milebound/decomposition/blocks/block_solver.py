"""The pricing problem of one family: by the packing kernels where they apply, and otherwise as a MIP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from milebound.decomposition.blocks.packing import NotAPacking, Packing, PackingForm
from milebound.decomposition.blocks.restriction import Pair
from milebound.models.blocks.programs import program_of
from milebound.models.blocks.structure import ROW_ROUNDING, ROW_SLACK, matrix_of
from milebound.models.gateway.highs import loaded_highs
from milebound.models.gateway.kept import KeptMip
from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_QUICK_WORK, _EXACT_WORK = 20_000, 2_000_000
_REMEMBERED = 16


class Domain(NamedTuple):
    """What a node leaves of a block."""

    lower: Floats
    upper: Floats
    pairs: tuple[Pair, ...]

    @property
    def key(self) -> object:
        return self.lower.tobytes(), self.upper.tobytes(), self.pairs


class Cheapest(NamedTuple):
    """No point costs less than `least`. The first is the cheapest found, unless they are `rays` that lower the cost."""

    points: Sequence[Floats]
    least: float
    rays: bool = False


class BlockSolver:
    def __init__(self, program: Program, solver: str, seed: int, kernels: bool) -> None:
        self._program, self._solver, self._seed = program, solver, seed
        self._form = PackingForm(program) if kernels else None
        self._packings: dict[object, list[Packing] | None] = {}
        self._mip: tuple[tuple[Pair, ...], KeptMip] | None = None

    def packings(self, domain: Domain) -> list[Packing] | None:
        if self._form is None:
            return None
        if (key := domain.key) not in self._packings:
            if len(self._packings) >= _REMEMBERED:
                del self._packings[next(iter(self._packings))]
            try:
                self._packings[key] = self._form.packings(*domain)
            except NotAPacking:
                self._packings[key] = None
        return self._packings[key]

    def cheapest(
        self, costs: Floats, domain: Domain, wanted: int, below: float, exact: bool, deadline: Deadline
    ) -> Cheapest:
        """A point is of use if it costs less than `below`. Unless `exact`, the bound may be far from the cheapest."""
        if (packings := self.packings(domain)) is not None:
            found = [each.cheapest(costs, wanted, _EXACT_WORK if exact else _QUICK_WORK, below) for each in packings]
            if len(found) > 1:
                found.sort(key=lambda each: float(costs @ each[0][0]))
            points, least = (
                [point for points, _ in found for point in points],
                min((bound for _, bound in found), default=math.inf),
            )
            if (
                not exact
                or not points
                or costs @ points[0] <= max(below - 1e-9 * abs(below), least + 1e-11 * np.abs(costs).sum())
            ):
                return Cheapest(points, least)
        if (domain.lower > domain.upper).any():
            return Cheapest([], math.inf)
        if (ray := self._cheaper_ray(costs, domain)) is not None:
            return Cheapest([ray], -math.inf, rays=True)
        program = self._program
        if self._mip is None or self._mip[0] != domain.pairs:
            self._mip = domain.pairs, KeptMip(_with_pairs(program, domain.pairs), self._solver, self._seed)
        solutions, least = self._mip[1].solve(costs, domain.lower, domain.upper, deadline)
        points = [
            np.where(program.integer, each.round(), each).clip(domain.lower, domain.upper) + 0.0 for each in solutions
        ]
        return Cheapest([point for point in points if program.admits(point, ROW_SLACK, ROW_ROUNDING)], least)

    def _cheaper_ray(self, costs: Floats, domain: Domain) -> Floats | None:
        lower, upper = -1.0 * np.isinf(domain.lower), 1.0 * np.isinf(domain.upper)
        if not ((costs > 0) * lower - (costs < 0) * upper).any():
            return None
        highs, columns = self._directions, np.arange(len(costs), dtype=np.int32)
        size = np.abs(costs[lower < upper]).max()
        highs.changeColsCost(len(costs), columns, np.where(lower < upper, 1024 * costs / size, 0))
        highs.changeColsBounds(len(costs), columns, lower, upper)
        highs.run()
        if highs.getModelStatus().name != "kOptimal" or highs.getObjectiveValue() > -1e-7:
            return None
        ray = np.array(highs.getSolution().col_value).clip(lower, upper)
        return np.where(np.abs(ray) < 1e-12, 0.0, ray)

    @cached_property
    def _directions(self) -> Any:
        """The LP over the directions in which the block has no end."""
        program = self._program
        lower, upper = (np.where(np.isinf(limits), limits, 0.0) for limits in (program.row_lower, program.row_upper))
        return loaded_highs(replace(program, row_lower=lower, row_upper=upper, integer=np.zeros_like(program.integer)))


def _with_pairs(program: Program, pairs: Sequence[Pair]) -> Program:
    if not pairs:
        return program
    together = np.array([pair.together for pair in pairs])
    factors = np.column_stack([np.ones(len(pairs)), np.where(together, -1.0, 1.0)]).ravel()
    rows = csr_array(
        (factors, np.ravel([pair[:2] for pair in pairs]), 2 * np.arange(len(pairs) + 1)),
        (len(pairs), len(program.cost)),
    )
    limits = np.append(program.row_lower, np.zeros(len(pairs))), np.append(program.row_upper, ~together)
    return program_of(
        program.cost, (program.lower, program.upper), program.integer, vstack([matrix_of(program), rows]), limits
    )
