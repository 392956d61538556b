"""Objectives whose costs span more than a solver can tell apart, such as cents beside a penalty of a million.

A solver's bound on one is trusted only up to a margin. Once a solution shows that the largest costs are not paid, they
are capped. That is a relaxation, so its bounds hold, and its margin is too small to matter.
"""

import math
from dataclasses import replace

import numpy as np

from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Floats

_NEGLIGIBLE = 1e-8  # of the objective: a hundredth of what "optimal" allows
_WIDE = 1e6  # the dearest cost over the cheapest
_ERROR = 1e-10  # of the dearest cost, where they are wide apart; the largest error seen is a tenth of this
_UNSEEN = 1e-6  # in the solver's units, ten times its tolerance on reduced costs
_HEADROOM = 256.0
_ROUNDING = 1e-14


def cheapest_cost(program: Program) -> float:
    """The smallest cost that can move the objective, leaving out rounding errors. Infinite if there is none."""
    costs = np.abs(program.cost)
    order = np.argsort(costs)
    return float(costs[order][np.cumsum(_reach(program)[order]) > _NEGLIGIBLE].min(initial=np.inf))


def bound_margin(scaled: Program, money: float) -> float:
    """How far a bound on a program in the solver's units may overshoot, in the model's units."""
    costs = np.abs(scaled.cost)
    dearest = costs.max(initial=0)
    wide = dearest > _WIDE * cheapest_cost(replace(scaled, cost=scaled.cost * money)) / money
    margin = money * float(_reach(scaled)[costs < _UNSEEN].sum() + (_ERROR * dearest if wide else 0))
    return margin if margin > _NEGLIGIBLE else 0.0


def cost_cap(program: Program, objective: float) -> float:
    """Far more than a solution as good as this one could pay for leaving its columns' cheapest ends."""
    ends = _cheapest_ends(program)
    floor = program.objective(np.where(np.isfinite(ends), ends, 0))
    return _HEADROOM * max(1.0, abs(objective), objective - floor)


def capped(program: Program, cap: float, column_units: Floats) -> Program:
    """A relaxation: a unit away from a column's cheapest end costs at most the cap, and a rounding error nothing."""
    caps = np.where(np.abs(program.cost) * column_units < _ROUNDING, 0, cap / column_units)
    ends = _cheapest_ends(program)
    cut = np.isfinite(ends) & (np.abs(program.cost) > caps)
    cost = np.where(cut, np.copysign(caps, program.cost), program.cost)
    offset = math.fsum([program.offset, *program.cost[cut] * ends[cut], *-cost[cut] * ends[cut]])
    return replace(program, cost=cost, offset=offset)


def _cheapest_ends(program: Program) -> Floats:
    return np.where(program.cost < 0, program.upper, program.lower)


def _reach(program: Program) -> Floats:
    """The most by which each column can move the objective."""
    return np.abs(program.cost) * np.where(program.cost == 0, 0, np.maximum(0, program.upper - program.lower))
