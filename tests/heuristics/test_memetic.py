import itertools
import math

import numpy as np
import pytest

import milebound as mb
from milebound.data.network import Tour
from milebound.data.routing.network import to_network
from milebound.heuristics.memetic.genetics import mutate, order_crossover
from milebound.heuristics.memetic.workspace import Workspace
from milebound.runtime.deadlines import Deadline
from tests.routing.brute_force import optimum, random_instance


def one_type(seed, customers=None, **vehicle):
    fields = random_instance(seed, customers).model_dump()
    fields["vehicles"] = [fields["vehicles"][0] | vehicle]
    fields["customers"] = [customer | {"penalty": None} for customer in fields["customers"]]
    return mb.parse(fields)


def scattered(customers):
    places = np.random.default_rng(1).uniform(-50, 50, (customers, 2)).tolist()
    return mb.RoutingInstance(
        depots=[{"id": "D", "x": 0, "y": 0}],
        vehicles=[{"id": "v", "depot": "D", "capacity": 8}],
        customers=[{"id": f"c{c}", "x": x, "y": y, "demand": 1} for c, (x, y) in enumerate(places)],
    )


def test_it_finds_the_enumerated_optimum_and_claims_no_bound():
    solvable = 0
    for seed in range(60):
        instance = one_type(seed)
        best, result = optimum(instance), mb.solve(instance, "memetic", iterations=15, mutation=0.7)
        assert "rejected_plans" not in result.statistics and result.bound is None
        assert result.objective == (None if best is None else pytest.approx(best))
        solvable += best is not None
    assert solvable > 30


def test_split_finds_the_cheapest_cuts():
    for seed in range(40):
        network, rng = to_network(one_type(seed, 6, count=None)), np.random.default_rng(seed)
        tour, workspace = rng.permutation(6), Workspace(network, None, rng)
        best = min(
            network.cost([Tour(0, tuple(route)) for route in np.split(tour, cuts)])
            for count in range(6)
            for cuts in itertools.combinations(range(1, 6), count)
        )
        workspace.split(tour)
        individual = workspace.individual()
        assert network.cost(individual.tours()) == pytest.approx(best)
        assert best == math.inf or individual.cost == pytest.approx(best)


def neighbours(routes):
    """Every plan that one swap, move, exchange of tails or reversal makes; the last two by their inner arcs."""
    places = [(r, i) for r, route in enumerate(routes) for i in range(len(route))]
    for (a, i), (b, j) in itertools.permutations(places, 2):
        swapped, moved, changed = ([list(route) for route in routes] for _ in range(3))
        swapped[a][i], swapped[b][j] = routes[b][j], routes[a][i]
        moved[b].insert(j, moved[a].pop(i))
        if a == b:
            changed[a][i : j + 1] = routes[a][i : j + 1][::-1]
        else:
            changed[a], changed[b] = routes[a][: i + 1] + routes[b][j:], routes[b][:j] + routes[a][i + 1 :]
        yield swapped
        yield moved
        if a != b or (i, j) != (0, len(routes[a]) - 1):
            yield changed


def test_no_operator_improves_on_the_local_search():
    tested = 0
    for seed in range(40):
        network, rng = to_network(one_type(seed, 10, count=None)), np.random.default_rng(seed)
        workspace = Workspace(network, None, rng)
        workspace.split(rng.permutation(10))
        workspace.improve(Deadline())
        tours = workspace.individual().tours()
        if (cost := network.cost(tours)) < math.inf:
            tested += 1
            for routes in neighbours([list(tour.nodes) for tour in tours]):
                assert network.cost([Tour(0, tuple(route)) for route in routes]) >= cost - 1e-6
    assert tested > 20


def test_crossover_and_mutation_keep_every_job():
    rng = np.random.default_rng(0)
    for jobs in (1, 2, 7, 40) * 10:
        child = mutate(order_crossover(rng.permutation(jobs), rng.permutation(jobs), rng), rng)
        assert sorted(child) == list(range(jobs))


def test_a_seed_repeats_and_generations_improve_on_the_sweep():
    instance = scattered(60)
    first, again = (mb.solve(instance, "memetic", iterations=5, seed=3, population=10) for _ in range(2))
    assert first.routes and first.routes == again.routes and first.statistics["generations"] == 5
    late = mb.solve(instance, "memetic", time_limit=1e-9)
    assert late.statistics["generations"] == 0 and first.objective < late.objective


def test_what_a_giant_tour_cannot_express_is_refused():
    fields = scattered(3).model_dump()
    vehicle, customers = fields["vehicles"][0], fields["customers"]
    with pytest.raises(mb.UnsupportedError, match="one vehicle type"):
        mb.solve(mb.parse(fields | {"vehicles": [vehicle, vehicle | {"id": "w"}]}), "memetic")
    with pytest.raises(mb.UnsupportedError, match="'c0' may be skipped"):
        mb.solve(mb.parse(fields | {"customers": [c | {"penalty": 9} for c in customers]}), "memetic")
