"""Domains with holes, such as {0, 5, 6} or "0, or from 5 to 10", as rows over further variables.

A domain is a union of pieces, each an interval or an arithmetic progression. One piece is chosen:

    x = Σ_p (first_p chosen_p + step_p steps_p),   Σ_p chosen_p = 1,   0 ≤ steps_p ≤ most_p chosen_p
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from milebound.data.errors import UnsupportedError
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo

_ROUNDING = 1e-9  # of a step


class _Piece(NamedTuple):
    first: float
    step: float
    most: float
    discrete: bool


def has_holes(variable: Any) -> bool:
    return not (variable.is_integer() or variable.is_continuous() or variable.domain is pyo.Any)


def domain_rows(variables: Sequence[Any]) -> Model:
    """A model of its own, so that the user's is left as it was, with a block for each of the variables."""
    rows = pyo.ConcreteModel()
    rows.domain_of = pyo.Block([variable.name for variable in variables])
    for variable, block in zip(variables, rows.domain_of.values(), strict=True):
        pieces = [piece for piece in _pieces(variable) if piece.most >= 0]
        block.chosen = pyo.Var(range(len(pieces)), domain=pyo.Binary)
        block.steps = pyo.Var([p for p, piece in enumerate(pieces) if piece.most > 0], bounds=(0, None))
        block.reach = pyo.Constraint(pyo.Any)
        for p, steps in block.steps.items():
            steps.domain = pyo.Integers if pieces[p].discrete else pyo.Reals
            if pieces[p].most < math.inf:
                block.reach[p] = steps <= pieces[p].most * block.chosen[p]
            elif len(pieces) > 1:
                raise UnsupportedError(f"{variable.name} has a domain with holes, so it needs finite bounds.")
        firsts = sum(piece.first * block.chosen[p] for p, piece in enumerate(pieces))
        block.is_member = pyo.Constraint(
            expr=variable == firsts + sum(pieces[p].step * s for p, s in block.steps.items())
        )
        block.one_piece = pyo.Constraint(expr=sum(block.chosen.values(), 0 * variable) == 1)
    return rows


def _pieces(variable: Any) -> Iterator[_Piece]:
    """Each cut to the variable's bounds; `most` is negative where nothing is left."""
    lower, upper = (-math.inf if variable.lb is None else variable.lb, math.inf if variable.ub is None else variable.ub)
    for span in variable.domain.ranges():
        if not hasattr(span, "step"):
            raise UnsupportedError(f"{variable.name} has a domain with a member that is not a number: {span}.")
        low, high = max(lower, min(span.start, span.end)), min(upper, max(span.start, span.end))
        if span.step == 0:
            yield _Piece(low, 1, high - low, False) if low > -math.inf else _Piece(high, -1, math.inf, False)
        else:
            fewest, most = sorted(((low - span.start) / span.step, (high - span.start) / span.step))
            fewest, most = math.ceil(fewest - _ROUNDING), (most + _ROUNDING) // 1 if most < math.inf else most
            yield _Piece(span.start + fewest * span.step, span.step, most - fewest if low <= high else -1, True)
