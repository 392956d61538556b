"""Names below `milebound` that a released README, manual or example showed, in code or in prose."""

import subprocess
import sys
from importlib import import_module

import pytest

from milebound._aliases import MOVED

STUDIED = ("cooperative", "dispatch", "help_me_buy", "mixed_fleet", "store_day")
RELEASED = {
    "data.clock": "Deadline",
    "data.dispatch.sequencing": "OpenStops",
    "data.network": "Network Tour",
    "data.reading": "read",
    "data.store_day.periods": "periods",
    "heuristics.dispatch.rerouting": "EXACT_STOPS best_sequence compile_rerouting scheduled",
    "heuristics.path_cover": "minimum_path_cover super_order_dag",
    "heuristics.savings": "savings",
    "heuristics.search": "compile_search search",
    "heuristics.search.routes": "splice",
    "heuristics.sweep": "sweep",
    "methods.help_me_buy.paper": "first_stage_reference",
    "methods.store_day.hybrid": "period_trips route_periods staff_in_paper_order",
    "methods.store_day.integrated": "staff_integrated",
    "models.dispatch.single_courier": "build_single_courier solve_single_courier",
    "models.gateway": "solve_model",
    "models.help_me_buy.f_columns": "build_f_master build_f_pricing",
    "models.help_me_buy.m1_equ": "build_m1_equ",
    "models.help_me_buy.s_columns": "build_s_master build_s_pricing",
    "models.help_me_buy.stages": "build_stage1 build_stage2",
    "models.late": "pyo",
    "models.routing": "TWO_INDEX",
    "models.store_day.mp_cvrp_tw": "build_mp_cvrp_tw load_trips read_trips",
    "models.store_day.wtap": "build_wtap solve_wtap",
    "testing": "assert_feasible assert_formulations_agree assert_within routing_instances",
    **{f"studies.{problem}": "STUDIES" for problem in STUDIED},
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_name_can_be_imported_in_every_way(path):
    module, scope = f"milebound.{path}", {}
    package, _, last = module.rpartition(".")
    exec(f"from {package} import {last} as taken\nimport {module}\nreached = {module}", scope)
    assert scope["taken"] is scope["reached"] is import_module(MOVED.get(module, module))
    for name in RELEASED[path].split():
        exec(f"from {module} import {name} as value", scope)
        assert scope["value"] is getattr(scope["taken"], name)


def test_an_alias_works_as_a_programs_first_import_and_loads_nothing_until_then():
    script = """
import sys, milebound
assert {name for name in sys.modules if name.startswith("milebound.")} == {
    "milebound._aliases", "milebound._pyomo_plugin"
}
from milebound.data.clock import Deadline
from milebound.runtime import deadlines
assert Deadline is deadlines.Deadline and deadlines.__spec__.name == deadlines.__name__
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_module_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError, match="clocks"):
        import_module("milebound.data.clocks")
