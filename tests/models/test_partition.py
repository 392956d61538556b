import itertools
import math
from dataclasses import replace

import pytest

from milebound.data.network import Tour
from milebound.data.routing.network import to_network
from milebound.models.gateway import solve_model
from milebound.models.partition import best_partition, build_partition
from milebound.runtime.deadlines import Deadline
from tests.routing.brute_force import optimum, random_instance


def every_tour(network):
    """Illegal and empty ones too."""
    jobs = range(network.job_count)
    orders = [order for size in range(len(jobs) + 1) for order in itertools.permutations(jobs, size)]
    return [Tour(k, order) for k in range(network.class_count) for order in orders]


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seed", range(10))
def test_the_best_partition_of_every_tour_is_the_optimum(seed, solver):
    instance = random_instance(seed, customers=4)
    network, least = to_network(instance), optimum(instance)
    chosen = best_partition(network, every_tour(network), solver=solver, deadline=Deadline())
    if least is None:
        assert chosen is None
    else:
        assert network.cost(chosen) == pytest.approx(least)
        assert best_partition(network, [], solver=solver, deadline=Deadline(0), start=chosen) == chosen


def test_offset_given_costs_and_repeated_visits():
    network = replace(to_network(random_instance(0, customers=2)), offset=-50.0)
    network.skip_cost[:] = math.inf
    tours = [Tour(0, (0, 1, 0)), Tour(0, (0, 1)), Tour(0, (1, 0))]
    model = build_partition(network, tours, costs=[1, 7, 9])
    assert solve_model(model, deadline=Deadline()).objective == pytest.approx(-43)
