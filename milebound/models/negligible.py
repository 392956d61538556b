"""Amounts too small to share a row with the large ones, given a solver's tolerances.

A model rounds them in the direction that admits more, so its bounds hold. The rare plan that is then a hair too heavy
or too late is rejected by the checker, and cut off by the formulation's `exclude`.
"""

import numpy as np

from milebound.data.network import Network, Tour
from milebound.runtime.arrays import Bools, Floats

NEGLIGIBLE = 2e-5  # of the largest amount in the rows
_CLEARANCE = 1e-6  # of the largest amount
_LARGE = 4096  # larger amounts may reach the solver in other units
_OUTSIZE = 100  # times the longest route of ordinary legs


def rounded_down(amount: float, largest: float) -> float:
    """Zero in place of an amount that is negligible beside the largest."""
    return float(amount) if amount >= NEGLIGIBLE * largest else 0.0


def rounded_up(limit: float, largest: float) -> float:
    """A positive limit, raised until it is not negligible beside the largest."""
    return float(max(limit, NEGLIGIBLE * largest)) if limit > 0 else 0.0


def clearance(largest: float) -> float:
    """What to add to a limit on large amounts, since in a coarser unit the checker's tolerance is below the solver's.

    SCIP can lose a solution that keeps a limit by less than its tolerance, unless it meets the limit exactly.
    """
    return _CLEARANCE * largest if largest > _LARGE else 0.0


def without_negligible(amounts: Floats, largest: float) -> Floats:
    return np.where(amounts >= NEGLIGIBLE * largest, amounts, 0.0)


def without_outsize(legs: Floats, past_every_limit: Bools) -> Floats:
    """Legs such as 1e9 for "no road" outlast every limit on time, and are shortened to the size of the others."""
    longest_route = float(np.where(past_every_limit, 0, legs).max(axis=1, initial=0).sum()) or np.inf
    return np.where(legs > _OUTSIZE * longest_route, longest_route, legs)


def is_too_heavy(network: Network, tour: Tour) -> bool:
    """Whether the tour's stops exceed its capacity in whichever order their demands are added up."""
    load = network.nodes.demand[list(tour.nodes)].sum()
    return bool(load > network.fleet.capacity[tour.vehicle] * (1 + len(tour.nodes) * np.finfo(float).eps))
