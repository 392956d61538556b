"""Doing with fewer vehicles. A fixed cost is saved only when a whole tour goes, which small steps seldom achieve."""

from dataclasses import replace

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.annealer import Annealer
from milebound.runtime.deadlines import Deadline


def minimise_fleet(
    board: Scoreboard, hottest: float, coldest: float, deadline: Deadline, steps: int | None, seed: int
) -> None:
    """Take away the emptiest tour's vehicle and anneal without it; again while that pays."""
    while not (deadline.passed or board.closed) and (spare := _spare_tour(board, hottest)):
        network, before = board.network, board.cost
        kept = [tour for tour in board.tours or () if tour is not spare]
        used = np.bincount([tour.vehicle for tour in kept], minlength=network.class_count)
        fleet = network.fleet._replace(size=np.where(network.fleet.fixed_cost > 0, used, network.fleet.size))
        smaller = replace(network, fleet=fleet)
        if not _may_hold_the_load(smaller):
            return
        trial = Scoreboard(smaller)
        annealer = Annealer(trial, seed)
        annealer.start_from(kept)
        annealer.cool(hottest, coldest, deadline.share(0.6), steps)
        if trial.tours is not None:
            board.offer(trial.tours, "search")
        if board.cost >= before:
            return


def _spare_tour(board: Scoreboard, temperature: float) -> Tour | None:
    """The least loaded of the tours whose fixed cost is too high for annealing to cross."""
    network = board.network
    dear = [tour for tour in board.tours or () if network.fleet.fixed_cost[tour.vehicle] > temperature]
    return (
        min(dear, key=lambda tour: (network.nodes.demand[list(tour.nodes)].sum(), len(tour.nodes)))
        if len(dear) > 1
        else None
    )


def _may_hold_the_load(network: Network) -> bool:
    fleet, demand = network.fleet, network.nodes.demand[: network.job_count] * np.isinf(network.skip_cost)
    largest_offer = (fleet.allowed * demand).max(axis=1)
    room = np.where(fleet.routed, np.minimum(fleet.capacity, demand.sum()), largest_offer)
    return bool(room @ fleet.size >= demand.sum())
