"""The plan of a search: a first solution, rounds of annealing, recombination, and a last cool pass."""

import gc
import math

import numpy as np

from milebound.data.network import Network, Tour, smallest_network
from milebound.data.resources.on_network import NO_RESOURCES
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.annealer import Annealer
from milebound.heuristics.search.fleet_minimisation import minimise_fleet
from milebound.heuristics.search.spare_vehicles import start_with_spares
from milebound.heuristics.search.spreading import lacks_routes_easily, spread_out
from milebound.runtime.deadlines import Deadline

# Temperatures, in units of `Annealer.cost_scale`.
_HOT, _WARM, _COLD = 2.0, 0.2, 0.04

_ROUND_STEPS = 10  # times jobs², beyond which a new round gains more than a longer one
_MOST_ROUNDS = 16
_HEAT_STEPS = 200  # a job, for each unit of starting temperature
_MINIMISING_SHARE, _ANNEALING_SHARE = 0.25, 0.8
_OPENING_STEPS = 200
_JOBS_PER_SEED_TOUR = 16
_MANY_MISSING = 20  # more than a step removes
_GRACE_SECONDS, _GRACE_STEPS = 0.3, 20_000  # spent even after the deadline, while there is no plan at all

# Below these budgets, building a MIP costs more than it gains.
_RECOMBINE_SECONDS, _RECOMBINE_STEPS = 2.0, 50_000
_MIP_POOLS = ((500, 6000), (1500, 18_000))  # the most tours, and the most nodes in all
_MIP_OFFERS, _MIP_BRANCHES = 10_000, 100
_RETURNED_TOURS, _RETURNED_NODES = 2000, 40_000


def search(
    board: Scoreboard, deadline: Deadline, *, seed: int = 0, iterations: int | None = None, solver: str = "highs"
) -> list[Tour]:
    """Improve the board's solution, or find a first one, and return the tours of the best solutions met.

    With `iterations`, cooling follows the count of steps, and a seed gives the same run unless the deadline strikes.
    Otherwise it follows the clock. With no limit of either kind, the count is chosen from the number of jobs.
    """
    network = board.network
    if network.job_count == 0 or not network.fleet.size.any():
        board.offer([], "search")
        return []
    if iterations is None and deadline.remaining == math.inf:
        iterations = 2000 * network.job_count
    recombining = _affords_recombination(deadline, iterations)
    annealer = Annealer(board, seed)
    opening = _OPENING_STEPS if iterations is None else min(_OPENING_STEPS, max(0, iterations))
    _open(annealer, board, deadline, opening, seed)
    scale = annealer.cost_scale()
    steps = None if iterations is None else max(0, iterations - opening)
    in_rounds = None if steps is None else int(_ANNEALING_SHARE * steps)
    _minimise_fleet(annealer, board, scale, deadline, steps, seed)
    _anneal_in_rounds(
        annealer, board, scale, deadline.share(_ANNEALING_SHARE) if steps is None else deadline, in_rounds, seed
    )
    if recombining and not (deadline.passed or board.closed):
        _recombine(annealer, board, deadline.share(0.8) if steps is None else deadline, solver, seed)
    if board.tours is not None and not (deadline.passed or board.closed):
        annealer.start_from(board.tours)
    annealer.cool(_WARM * scale, _COLD * scale / 2, deadline, None if steps is None else steps - (in_rounds or 0))
    annealer.harvest()
    return annealer.good_tours(_RETURNED_TOURS, _RETURNED_NODES)


def compile_search() -> None:
    """Compile every kernel, or load it from the cache, so that no later search pays for that out of its time."""
    collecting = gc.isenabled()
    gc.disable()  # the collector would take a tenth of the time, in going over the compiler's objects
    try:
        search(Scoreboard(smallest_network()), Deadline(), iterations=1)
        NO_RESOURCES.price(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), 0)
    finally:
        if collecting:
            gc.enable()


def _affords_recombination(deadline: Deadline, iterations: int | None) -> bool:
    if iterations is not None:
        return iterations >= _RECOMBINE_STEPS
    return deadline.remaining >= _RECOMBINE_SECONDS


def _seed_tours(network: Network, seed: int) -> list[Tour]:
    """Tours of one job to build on. Under windows greed opens too few routes, and only a surplus is easy to mend."""
    fleet, jobs = network.fleet, network.job_count
    if not lacks_routes_easily(network):
        return []
    single = np.flatnonzero(np.isinf(network.skip_cost) & (network.nodes.partner[:jobs] < 0))
    count = min(len(single) // _JOBS_PER_SEED_TOUR, int(fleet.size[0]) // 2)
    tours = [Tour(0, (job,)) for job in np.random.default_rng(seed % 2**64).permutation(single)[:count].tolist()]
    return [tour for tour in tours if network.tour_cost(tour) < math.inf]


def _open(annealer: Annealer, board: Scoreboard, deadline: Deadline, steps: int, seed: int) -> None:
    """Reach a first solution, and descend a little to learn the pace and the scale of costs."""
    annealer.start_from(_seed_tours(board.network, seed) if board.tours is None else board.tours)
    grace = Deadline(_GRACE_SECONDS) if deadline.remaining < _GRACE_SECONDS else deadline
    if annealer.missing > _MANY_MISSING and (
        tours := start_with_spares(board.network, annealer.missing, _WARM, grace.share(0.6), seed)
    ):
        annealer.start_from(tours)
    temperature = _WARM * annealer.cost_scale()
    for _ in range(_GRACE_STEPS // 100):
        if board.tours is None:
            annealer.cool(temperature, temperature, grace, 100)
    annealer.cool(temperature, temperature, deadline, steps)


def _minimise_fleet(
    annealer: Annealer, board: Scoreboard, scale: float, deadline: Deadline, steps: int | None, seed: int
) -> None:
    before = board.cost
    until, count = (
        (deadline.share(_MINIMISING_SHARE), None) if steps is None else (deadline, int(_MINIMISING_SHARE * steps))
    )
    minimise_fleet(board, _HOT * scale, _WARM * scale, until, count, seed)
    if board.tours is not None and board.cost < before:
        annealer.start_from(board.tours)


def _anneal_in_rounds(
    annealer: Annealer, board: Scoreboard, scale: float, deadline: Deadline, steps: int | None, seed: int
) -> None:
    """Each round heats the last one's result until little of it is left, which fills the pool with varied tours."""
    jobs = board.network.job_count
    budget = annealer.pace * deadline.remaining if steps is None else steps
    rounds = int(np.clip(budget // (_ROUND_STEPS * jobs**2), 1, _MOST_ROUNDS))
    # A budget too small to recover from full heat starts cooler. So does a lone round, which has nothing to forget.
    hottest = float(np.clip(budget / (_HEAT_STEPS * jobs), _WARM, _HOT if rounds > 1 else _HOT / 2))
    for left in range(rounds, 0, -1):
        until, count = (deadline.share(1 / left), None) if steps is None else (deadline, (steps + left - 1) // rounds)
        heat = hottest
        if (rounds - left) % 2 and lacks_routes_easily(board.network):
            heat, count = hottest / 4, None if count is None else count // 2
            annealer.start_from(spread_out(board, hottest * scale, heat * scale, until.share(0.4), count, seed + left))
        annealer.cool(heat * scale, _COLD * scale, until, count)
        annealer.harvest()


def _recombine(annealer: Annealer, board: Scoreboard, deadline: Deadline, solver: str, seed: int) -> None:
    """Solve set partitioning over ever larger pools, since the time that one takes is hard to foresee."""
    from milebound.models.partition import best_partition

    network = board.network
    # With every offer present, the MIP also finds the best matching of jobs to unrouted vehicles.
    matches = np.argwhere(network.fleet.allowed & ~network.fleet.routed[:, None])
    offers = [Tour(vehicle, (job,)) for vehicle, job in matches.tolist()] if len(matches) <= _MIP_OFFERS else []
    for count, nodes in _MIP_POOLS:
        if deadline.passed or board.closed:
            return
        tours = annealer.good_tours(count, nodes)
        chosen = best_partition(
            network,
            tours + offers,
            solver=solver,
            deadline=deadline,
            start=board.tours,
            seed=seed,
            node_limit=_MIP_BRANCHES,
        )
        if chosen is not None:
            board.offer(chosen, "recombination")
        if len(tours) < count and sum(len(tour.nodes) for tour in tours) < nodes:
            return  # that was the whole pool
