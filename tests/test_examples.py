"""Every script in `examples/` runs from another folder, and says what it should."""

import runpy
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("warm_workers")

EXAMPLES = Path(__file__).parents[1] / "examples"
SAYS = {
    "balanced_routes": "stops: [4, 4, 4]",
    "co2_cap": "your model: optimal, objective 769.29",
    "courier_shifts": "optimal, objective 5900",
    "cutting_stock": "The LP needs 452.25 rolls",
    "parcel_packing": "optimal 990",
    "depot_opening": "your model: optimal, objective 627.04",
    "own_cut": "your model: optimal, objective 522.82",
    "parcel_lockers": "your model: optimal",
    "change_a_formulation": "the model's own bound",
    "cooperative": "vans alone    -> cooperative by auto: optimal",
    "dispatch": "dispatch by least_harm: feasible",
    "electric_van": "optimal, objective 668.85",
    "incompatible_goods": "breaks the resource 'goods'",
    "load_dependent_fuel": "optimal, objective 165.13",
    "rush_hour": "optimal, objective 151.66",
    "help_me_buy": "help-me-buy by auto: optimal",
    "mixed_fleet": "mixed-fleet by auto: optimal",
    "own_pricing": "optimal",
    "solve_in_tests": "passed",
    "store_day": "crowdsourced -> store-day by auto",
    "travelling_repairman": "repairman by auto: optimal",
    "validate_a_heuristic": "my_sweep",
    "write_a_formulation": "routing by mtz: feasible",
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.stem)
@pytest.mark.slow
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("milebound.data.problems._registered", {})
    runpy.run_path(str(script), run_name="__main__")
    assert SAYS[script.stem] in capsys.readouterr().out
