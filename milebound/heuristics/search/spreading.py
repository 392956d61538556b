"""Plans with more routes than annealing tends to keep.

Under time windows a step can empty a route, but hardly fill a new one well enough to pay for its way from the depot.
"""

from dataclasses import replace

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.annealer import Annealer
from milebound.runtime.deadlines import Deadline

_DEPOT_DISCOUNT = 0.5


def lacks_routes_easily(network: Network) -> bool:
    """Whether there are windows, and one class of vehicle that is free to use."""
    has_windows = np.isfinite(network.nodes.close[: network.job_count]).any()
    return bool(has_windows and network.class_count == 1 and network.fleet.fixed_cost[0] == 0)


def spread_out(
    board: Scoreboard, hottest: float, coldest: float, deadline: Deadline, steps: int | None, seed: int
) -> tuple[Tour, ...]:
    """Anneal from the board's plan as if the legs to and from the depot were shorter."""
    network = board.network
    distance, inner = network.distance.copy(), network.stop_count + network.gate_count
    distance[inner:] *= _DEPOT_DISCOUNT
    distance[:, inner:] *= _DEPOT_DISCOUNT
    aside = Scoreboard(replace(network, distance=distance))
    annealer = Annealer(aside, seed)
    annealer.start_from(board.tours or ())
    annealer.cool(hottest, coldest, deadline, steps)
    return aside.tours or ()
