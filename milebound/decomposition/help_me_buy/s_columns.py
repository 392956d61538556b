"""Column generation for one scenario's second stage, given a first-stage assignment."""

import numpy as np

from milebound.decomposition.help_me_buy.live_master import LiveMaster
from milebound.decomposition.help_me_buy.master_rows import MasterRows
from milebound.decomposition.help_me_buy.pricing import NO_FUTURE, FuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.models.help_me_buy.aggregates import Aggregates, declare_aggregates
from milebound.models.help_me_buy.s_columns import add_s_master
from milebound.models.lazy_pyomo import pyo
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
    master = LiveMaster(_master_rows(pair_count, future_count))
    new = _nearest_free_futures(gains)
    while True:
        master.add([{("continues", pair): 1, ("taken", o): 1, ("profit",): gains[pair, o]} for pair, o in new])
        for pair, o in new:
            found[orders[pair], o] = True
        prices = master.rows.prices(master.solve(deadline).duals)
        courier_duals = np.maximum(0, [-prices["continues", pair] for pair in range(pair_count)])
        future_duals = np.maximum(0, [-prices["taken", o] for o in range(future_count)])
        new = [
            (pair, o)
            for pair, o in enumerate(pricer.best_futures(scenario, couriers, orders, future_duals).tolist())
            if o != NO_FUTURE
            and not found[orders[pair], o]
            and gains[pair, o] - courier_duals[pair] - future_duals[o] > prospects.tolerance
        ]
        if not new:
            return found, future_duals


def _master_rows(pair_count: int, future_count: int) -> MasterRows:
    model = pyo.ConcreteModel("s_master")
    aggregates: Aggregates = {
        "continues": {pair: {("continues", pair): 1} for pair in range(pair_count)},
        "taken": {o: {("taken", o): 1} for o in range(future_count)},
        "second_stage": {None: {("profit",): 1}},
    }
    declare_aggregates(model, aggregates)
    add_s_master(model, dict.fromkeys(range(pair_count), 1), model.continues, model.taken, model.second_stage)
    return MasterRows.of(model, aggregates)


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
