import math
from dataclasses import replace

import numpy as np
import pytest

import milebound as mb
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import to_network
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.master.rows import FlowRow
from milebound.decomposition.pricing.labelling.neighbourhoods import WIDEST
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.techniques import Techniques
from milebound.methods.mixed_fleet.pricing_mips import PaperMipSearch
from milebound.models.gateway import solve_model
from milebound.models.gateway.program import compile_model
from milebound.models.mixed_fleet import COMPACT, COMPACT_BIG_M, SET_PARTITIONING
from milebound.runtime.deadlines import Deadline
from tests.mixed_fleet.brute_force import best_plan, optimum, random_instance
from tests.optima import INSTANCES, assert_proves, known_optima

SEEDS = {"highs": range(20), "scip": range(20, 40)}
each_formulation = pytest.mark.parametrize(
    "formulation",
    [COMPACT, SET_PARTITIONING, pytest.param(COMPACT_BIG_M, marks=pytest.mark.slow)],
    ids=lambda formulation: formulation.name,
)


@each_formulation
@pytest.mark.parametrize("solver", SEEDS)
@pytest.mark.slow
def test_a_cold_solve_agrees_with_brute_force(formulation, solver):
    for seed in SEEDS[solver][:: 4 if formulation is COMPACT_BIG_M else 1]:  # the printed rows take far longer
        instance = random_instance(seed)
        model = formulation.build(instance)
        outcome = solve_model(model, solver=solver, deadline=Deadline())
        assert_proves(outcome, optimum(instance))
        if outcome.objective is not None:
            verdict = mb.check(instance, formulation.read(model, instance))
            assert verdict.valid, seed
            assert verdict.objective == pytest.approx(outcome.objective, abs=1e-5), seed


@each_formulation
def test_a_loaded_plan_keeps_every_constraint_at_its_own_value(formulation):
    for instance in filter(best_plan, map(random_instance, range(60))):
        model = formulation.build(instance)
        formulation.load(model, instance, best_plan(instance))
        program = compile_model(model, Deadline(), relax=False)
        assert program.admits(program.current_values()), instance.name
        assert program.objective(program.current_values()) == pytest.approx(optimum(instance)), instance.name


@pytest.mark.parametrize(("path", "value"), [row for row in known_optima("mixed-fleet") if "-8-" in row.id])
def test_set_partitioning_proves_the_known_optima(path, value):
    assert_proves(mb.solve(mb.read(path), method="set-partitioning"), value)


def test_the_compact_method_proves_from_a_warm_start():
    for instance in map(random_instance, range(60, 66)):
        assert_proves(mb.solve(instance, method="compact"), optimum(instance))


def test_large_instances_are_refused():
    fields = mb.read(INSTANCES / "mixed-fleet/internal-8-1.json").model_dump()
    fields["customers"] = [fields["customers"][0] | {"id": f"c{number}"} for number in range(200)]
    instance = MixedFleetInstance.model_validate(fields)
    assert "arc variables" in COMPACT.refusal(instance)
    assert "too many routes" in SET_PARTITIONING.refusal(instance)


def test_a_route_that_is_too_heavy_is_excluded():
    instance = MixedFleetInstance(
        late_cost=0,
        depots=[{"id": "D", "x": 0, "y": 0}],
        dedicated=[{"id": "K", "depot": "D", "capacity": 3, "cost_per_distance": 1}],
        customers=[{"id": f"c{x}", "x": x, "y": 0, "demand": 1, "due": 0} for x in (1, 2, 3)],
    )
    model = COMPACT.build(instance)
    solve_model(model, deadline=Deadline())
    assert not COMPACT.exclude(model, instance)
    model.network.fleet.capacity[0] = 3 - 1e-9
    assert COMPACT.exclude(model, instance)
    assert model.excluded[1].slack() == pytest.approx(-1)


@pytest.mark.parametrize("solver", SEEDS)
@pytest.mark.slow
def test_the_pricing_mips_agree_with_labelling_on_random_duals_and_restrictions(solver):
    negative = 0
    for seed in SEEDS[solver]:
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        network = to_network(instance)
        master, jobs, nodes = RouteMaster(network), network.job_count, frozenset(range(len(network.distance)))
        inside = frozenset(rng.choice(jobs, 2).tolist())
        master.add_rows([FlowRow(nodes - inside, inside, 1)])
        duals = np.concatenate([rng.uniform(-5, 40, jobs), -rng.uniform(0, 9, network.class_count), [0, 7]])
        restriction = replace(
            master.restriction,
            allowed=network.fleet.allowed & (rng.random(network.fleet.allowed.shape) < 0.85),
            barred_arcs=tuple(map(tuple, rng.integers(len(nodes), size=(12, 2)).tolist())),
        )
        priced = []
        labelling = Labelling(network, Techniques(neighbours=WIDEST), lazy_limits=False)
        for pricer in (labelling, PaperMipSearch(instance, network, solver)):
            pricer.restrict(restriction)
            priced.append(pricer.price(master.prices(duals), pricer.efforts - 1, Deadline()))
        labelled, solved = priced
        least = labelled.least.min()
        assert solved.least.min() == pytest.approx(least, abs=1e-4), seed
        assert all(network.tour_cost(tour) < math.inf for tour in solved.tours), seed
        found = master.reduced_costs(Columns.of(network, solved.tours), duals).min(initial=0)
        assert found == pytest.approx(least, abs=1e-4), seed
        negative += least < 0
    assert negative > 10
