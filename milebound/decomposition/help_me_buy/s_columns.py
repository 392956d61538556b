"""Column generation for one scenario's second stage, given a first-stage assignment."""

import numpy as np

from milebound.decomposition.help_me_buy.live_master import LiveMaster
from milebound.decomposition.help_me_buy.pricing import NO_FUTURE, FuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.models.help_me_buy.s_columns import build_s_master
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline


def generate_s_columns(
    prospects: Prospects, pricer: FuturePricer, scenario: int, couriers: Ints, orders: Ints, deadline: Deadline
) -> tuple[Bools, Floats]:
    """The s-columns met on the way to the optimum, as [order, future order], and the future orders' final duals."""
    gains = prospects.gains(scenario, couriers, orders)
    pair_count, future_count = gains.shape
    found = np.zeros((len(prospects.lengths), future_count), dtype=np.bool_)
    if not pair_count:
        return found, np.zeros(future_count)
    master = LiveMaster(build_s_master(couriers.tolist(), future_count, ()))
    new = _nearest_free_futures(gains)
    while True:
        for pair, o in new:
            master.add(gains[pair, o], (pair, pair_count + o))
            found[orders[pair], o] = True
        courier_duals, future_duals = np.split(master.solve(deadline)[1], [pair_count])
        new = [
            (pair, o)
            for pair, o in enumerate(pricer.best_futures(scenario, couriers, orders, future_duals).tolist())
            if o != NO_FUTURE
            and not found[orders[pair], o]
            and gains[pair, o] - courier_duals[pair] - future_duals[o] > prospects.tolerance
        ]
        if not new:
            return found, future_duals


def price_other_pairs(prospects: Prospects, pricer: FuturePricer, scenario: int, future_duals: Floats) -> Bools:
    """The best s-column of every feasible (order, courier) pair. Without them no other assignment has a future."""
    couriers, orders = np.nonzero(prospects.feasible)
    _, unlike = np.unique(orders * len(prospects.rates) + prospects.rate_of[couriers], return_index=True)
    couriers, orders = couriers[unlike], orders[unlike]
    futures = pricer.best_futures(scenario, couriers, orders, future_duals)
    found = np.zeros((len(prospects.lengths), len(future_duals)), dtype=np.bool_)
    found[orders[futures != NO_FUTURE], futures[futures != NO_FUTURE]] = True
    return found


def _nearest_free_futures(gains: Floats) -> list[tuple[int, int]]:
    free, chosen = np.ones(gains.shape[1], dtype=np.bool_), []
    for pair, row in enumerate(gains):
        o = int((row * free).argmax())
        if free[o] and row[o] > 0:
            free[o] = False
            chosen.append((pair, o))
    return chosen
