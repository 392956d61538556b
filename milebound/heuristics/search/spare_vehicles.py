"""A start for a fleet that greedy insertion overfills.

While jobs are missing, every step tries them all and hardly looks at cost, so roundabout routes stay full for long.
With spare vehicles nothing is missing, steps are quick, and they shorten the routes until few spares are in use.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.annealer import Annealer
from milebound.runtime.deadlines import Deadline

_STEPS_A_JOB = 3


def start_with_spares(network: Network, missing: int, heat: float, deadline: Deadline, seed: int) -> list[Tour]:
    """Short tours within the fleet's size, which may leave jobs out. No tours if spare vehicles do not help."""
    fleet, jobs = network.fleet, network.job_count
    enlarged = np.minimum(jobs, fleet.size * math.ceil(2 * jobs / max(1, jobs - missing)))
    sizes = np.where(fleet.routed & ~fleet.gated, enlarged, fleet.size)
    if (sizes <= fleet.size).all():
        return []
    aside = Scoreboard(replace(network, fleet=fleet._replace(size=sizes)))
    annealer = Annealer(aside, seed)
    annealer.start_from(())
    if annealer.missing > missing / 2:
        return []
    temperature = heat * annealer.cost_scale()
    annealer.cool(temperature, temperature / 4, deadline, _STEPS_A_JOB * jobs)
    return _fullest(network, aside.tours or ())


def _fullest(network: Network, tours: Sequence[Tour]) -> list[Tour]:
    """Those with the most stops keep their vehicles. The others take a free one of another class if they can."""
    free, kept, surplus = network.fleet.size.copy(), list[Tour](), list[Tour]()
    for tour in sorted(tours, key=lambda tour: -len(tour.nodes)):
        (kept if free[tour.vehicle] > 0 else surplus).append(tour)
        free[tour.vehicle] -= 1
    for _, nodes in surplus:
        others = (Tour(vehicle, nodes) for vehicle in np.flatnonzero(free > 0).tolist())
        if moved := next((tour for tour in others if network.tour_cost(tour) < math.inf), None):
            kept.append(moved)
            free[moved.vehicle] -= 1
    return kept
