import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from milebound.data.network import Tour
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.master.rows import FlowRow, SubsetRow
from milebound.decomposition.pricing.labelling.neighbourhoods import WIDEST
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.mip import MipSearch
from milebound.decomposition.pricing.pricers import PoolPricer
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline
from tests.decomposition.crowded import crowded_network
from tests.decomposition.known import all_tours, random_network

KINDS = {
    "hard": {},
    "priced": {"priced": True},
    "paired": {"paired": True},
    "everything": {"priced": True, "paired": True, "gated": True},
}


def master_and_duals(network, seed, subset_rows):
    """A master with random extra rows, and random duals of the right signs."""
    rng = np.random.default_rng(seed)
    master, jobs = RouteMaster(network), network.job_count
    nodes = frozenset(range(len(network.distance)))
    inside = frozenset(rng.choice(jobs, 2, replace=False).tolist())
    master.add_rows([FlowRow(nodes - inside, inside, 1)])
    for _ in range(3 * subset_rows):
        triple = frozenset(rng.choice(jobs, 3, replace=False).tolist())
        memory = frozenset(edge for edge in combinations(sorted(nodes), 2) if rng.random() < 0.6)
        master.add_rows([SubsetRow(triple, memory)])
    added = np.where(master.added.is_flow, 1, -1) * rng.uniform(0, 15, len(master.added.rows))
    return master, np.concatenate([rng.uniform(-5, 60, jobs), -rng.uniform(0, 10, network.class_count), [0], added])


def least_by_enumeration(master, duals):
    return master.reduced_costs(Columns.of(master.network, list(all_tours(master.network))), duals).min(initial=0)


def priced_exactly(pricer, master, duals):
    pricer.restrict(master.restriction)
    return pricer.price(master.prices(duals), pricer.efforts - 1, Deadline())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_elementary_labelling_finds_the_least_reduced_cost_wherever_the_directions_meet(kind):
    assert_labelling_is_exact([random_network(seed, **KINDS[kind]) for seed in range(30)])


def assert_labelling_is_exact(networks):
    negative = 0
    for seed, network in enumerate(networks):
        master, duals = master_and_duals(network, seed, subset_rows=True)
        pricer = Labelling(network, Techniques(neighbours=WIDEST), lazy_limits=False)
        pricer._turns = dict.fromkeys(range(network.class_count), (seed % 10) / 10)
        priced, truth = priced_exactly(pricer, master, duals), least_by_enumeration(master, duals)
        assert priced.least.min() == pytest.approx(truth, abs=1e-7), seed
        assert all(network.tour_cost(tour) < math.inf for tour in priced.tours), seed
        assert master.reduced_costs(Columns.of(network, priced.tours), duals).min(initial=0) == pytest.approx(truth)
        negative += truth < 0
    assert negative > 15


@pytest.mark.parametrize("kind", KINDS)
def test_small_neighbourhoods_only_relax(kind):
    relaxed = 0
    for seed in range(20):
        network = random_network(seed, **KINDS[kind])
        master, duals = master_and_duals(network, seed, subset_rows=True)
        least = priced_exactly(Labelling(network, Techniques(neighbours=1)), master, duals).least.min()
        truth = least_by_enumeration(master, duals)
        assert -math.inf < least <= truth + 1e-7, seed
        relaxed += least < truth - 1e-7
    assert relaxed > 0


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_labelling_and_the_mip_agree_on_random_duals(kind, solver):
    for seed in range(3):
        network = random_network(seed, **KINDS[kind])
        master, duals = master_and_duals(network, seed, subset_rows=False)
        labelled = priced_exactly(Labelling(network, Techniques(neighbours=WIDEST), lazy_limits=False), master, duals)
        solved = priced_exactly(MipSearch(network, solver), master, duals)
        assert solved.least.min() == pytest.approx(labelled.least.min(), abs=1e-4), seed


def test_heuristic_or_unfinished_labelling_proves_nothing():
    network = random_network(3)
    master, duals = master_and_duals(network, 3, subset_rows=False)
    pricer = Labelling(network)
    pricer.restrict(master.restriction)
    for effort in range(pricer.efforts - 1):
        assert pricer.price(master.prices(duals), effort, Deadline()).least.min() == -math.inf
    assert pricer.price(master.prices(duals), pricer.efforts - 1, Deadline(0)).least.min() == -math.inf


@pytest.mark.parametrize(
    "features",
    [{"jobs": 18}, {"jobs": 14, "priced": True}, {"jobs": 9, "priced": True, "pairs": 3, "gates": 2}],
    ids=["hard", "priced", "everything"],
)
def test_shortcuts_and_completion_bounds_change_no_least_reduced_cost(features):
    negative = 0
    for seed in range(6):
        network = crowded_network(seed, capacity=22, **features)
        master, duals = master_and_duals(network, seed, subset_rows=25 if seed % 3 == 0 else seed % 2)
        plain, *others = (
            priced_exactly(Labelling(network, techniques), master, duals).least
            for shortcuts, bounds in product([False, True], repeat=2)
            for techniques in [Techniques(label_shortcuts=shortcuts, completion_bounds=bounds, neighbours=2 + seed % 7)]
        )
        assert all(least == pytest.approx(plain, abs=1e-7) for least in others), seed
        negative += -math.inf < plain.min() < 0
    assert negative > 3


def narrowed_at_a_quantile(network, seed, neighbours, cuts=True, lazy_limits=True):
    """All tours, which fifth of them are below a gap, and what narrowing makes of that gap."""
    master, duals = master_and_duals(network, seed, subset_rows=True)
    duals[-len(master.added.rows) :] *= cuts
    columns = Columns.of(network, list(all_tours(network)))
    reduced = master.reduced_costs(columns, duals)
    gap = float(np.quantile(reduced, 0.2)) + 1e-4 if len(columns) else 0.0
    pricer = Labelling(network, Techniques(neighbours=neighbours), lazy_limits)
    pricer.restrict(master.restriction)
    return columns, reduced < gap, pricer.narrow(master.prices(duals), gap, Deadline())


@pytest.mark.parametrize("neighbours", [1, 3, WIDEST])
@pytest.mark.parametrize("kind", KINDS)
def test_narrowing_keeps_every_tour_below_the_gap(kind, neighbours):
    assert_narrowing_is_exact([random_network(seed, **KINDS[kind]) for seed in range(30)], neighbours)


def with_a_job(network, tours):
    """A gated vehicle may also drive to its gate and do nothing, which `all_tours` leaves out."""
    return sorted(tour for tour in set(tours) if min(tour.nodes) < network.job_count)


def assert_narrowing_is_exact(networks, neighbours, **options):
    dropped = kept = 0
    for seed, network in enumerate(networks):
        columns, is_below, narrowed = narrowed_at_a_quantile(network, seed, neighbours, **options)
        wanted, every_arc = columns.where(is_below), np.ones(network.distance.shape, dtype=np.bool_)
        pool = narrowed.pool(every_arc, 5000, Deadline())
        assert with_a_job(network, pool.tours()) == sorted(wanted.tours), seed
        assert (pool.holds(columns) == is_below).all(), seed
        assert wanted.within(narrowed.arcs, network.fleet.allowed).all(), seed
        assert len(wanted) < 2 or narrowed.pool(every_arc, 1, Deadline()) is None
        kept += len(wanted)
        dropped += np.count_nonzero(~columns.within(narrowed.arcs, network.fleet.allowed))
    assert min(kept, dropped) > 100


@pytest.mark.parametrize("kind", KINDS)
def test_a_tour_leaves_the_pool_only_for_one_as_cheap_over_the_same_stops_and_watched_arcs(kind):
    networks = [random_network(seed, **KINDS[kind]) for seed in range(30)]
    assert replaced_in_pools(networks) > (50 if kind == "paired" else 100)


def roomy_network(seed):
    """Five jobs that nothing keeps apart, so that many orders of the same stops compete."""
    network = crowded_network(seed, jobs=5, capacity=40)
    network.nodes.close[:], network.fleet.deadline[:], network.fleet.allowed[:] = np.inf, np.inf, True
    return network


def test_an_earlier_order_stands_in_only_if_it_could_pay_for_the_wait():
    networks = [replace(roomy_network(seed), wait_rate=3.0) for seed in range(10)]
    for network in networks:
        network.nodes.open[:5] = 0, 0, 0, 0, 200
    assert replaced_in_pools(networks) > 100


def replaced_in_pools(networks):
    """How many tours below a gap are not listed. Each must have one that stands in for it."""
    replaced = 0
    for seed, network in enumerate(networks):
        columns, is_below, narrowed = narrowed_at_a_quantile(network, seed, neighbours=1 + seed % 4, cuts=False)
        watched = np.random.default_rng(seed).random(network.distance.shape) < 0.1
        pool, wanted = narrowed.pool(watched, 1000, Deadline()), columns.where(is_below)
        listed = list(zip(pool.tours(), pool.costs, pool.paths.tolist(), strict=True))
        for tour, cost, path in zip(wanted.tours, wanted.costs, wanted.paths.tolist(), strict=True):
            needed = {arc for arc in pairwise(path[: len(tour.nodes) + 2]) if watched[arc]}
            assert any(
                (other.vehicle, set(other.nodes)) == (tour.vehicle, set(tour.nodes))
                and other_cost <= cost + 1e-9
                and needed <= set(pairwise(other_path))
                for other, other_cost, other_path in listed
            ), seed
        replaced += len(wanted) - len(pool)
    return replaced


def test_listing_tells_apart_stops_that_are_a_machine_word_apart():
    jobs, listed = (0, 1, 64, 65, 66), 0
    for seed in range(6):
        network = crowded_network(seed, jobs=67, capacity=30)
        network.fleet.allowed[:] = np.isin(np.arange(67), jobs)
        master = RouteMaster(network)
        pricer = Labelling(network)
        pricer.restrict(master.restriction)
        prices, unwatched = master.prices(np.zeros(68 + network.class_count)), np.zeros((70, 70), dtype=np.bool_)
        pool = pricer.narrow(prices, 1e4, Deadline()).pool(unwatched, 1000, Deadline())
        cheapest = {
            (vehicle, group): min(network.tour_cost(Tour(vehicle, order)) for order in permutations(group))
            for vehicle, size in product(range(network.class_count), range(1, 6))
            for group in combinations(jobs, size)
        }
        found = {(tour.vehicle, tuple(sorted(tour.nodes))): network.tour_cost(tour) for tour in pool.tours()}
        assert found == pytest.approx({key: cost for key, cost in cheapest.items() if cost < math.inf}), seed
        listed += len(pool)
    assert listed > 100


def test_an_empty_pool_prices_to_nothing():
    network = random_network(3)
    master, duals = master_and_duals(network, 3, subset_rows=False)
    search = Labelling(network)
    search.restrict(master.restriction)
    narrowed = search.narrow(master.prices(duals), -1e4, Deadline())
    master.restrict(replace(master.restriction, pool=narrowed.pool(narrowed.arcs, 10, Deadline())))
    priced = PoolPricer(master, takes_subset_rows=True).price(duals, master.solve(Deadline()), Deadline())
    assert not priced.added
    assert priced.bound == master.lagrangian_bound(duals, np.zeros(network.class_count))
    assert master.add_columns(all_tours(network)) == 0 < len(all_tours(network))
