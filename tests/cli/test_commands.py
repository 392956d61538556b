import subprocess
import sys

import pytest

import milebound as mb


def test_check_prices_a_valid_plan(cli, triangle, plan_file):
    checked = cli("check", triangle, plan_file(["a"], ["b"]))
    assert checked.status == 0
    assert all(word in checked.out for word in ("VALID", "16", "Rounding"))


def test_check_proves_the_distance_from_the_best(cli, triangle, plan_file):
    verdict = cli("check", triangle, plan_file(["a"], ["b"]), "--bound", "--json").json
    assert [verdict[name] for name in ("objective", "bound", "gap")] == pytest.approx([16, 12, 0.25], rel=1e-5)


@pytest.mark.parametrize(("stops", "named"), [(["a"], "'b'"), (["a", "b", "[ghost]"], "[ghost]")])
def test_a_broken_plan_is_status_1(cli, triangle, plan_file, stops, named):
    checked = cli("check", triangle, plan_file(stops))
    assert checked.status == 1 and "INVALID" in checked.out and named in checked.out
    assert cli("check", triangle, plan_file(stops), "--json").json["valid"] is False


def test_methods_are_listed(cli, triangle):
    exact = {method["name"]: method["exact"] for method in cli("methods", triangle, "--json").json}
    assert exact["branch-and-price"] and not exact["savings"]
    assert "auto (default)" in cli("methods").out


@pytest.mark.parametrize("arguments", [(), ("fly",), ("solve",), ("solve", "absent.json"), ("demo", "absent")])
def test_bad_usage_is_status_2(cli, arguments):
    refused = cli(*arguments)
    assert (refused.status, refused.out) == (2, "") and refused.err


def test_version(cli):
    assert cli("--version").out == f"milebound {mb.__version__}\n"


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "milebound", "--help"]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "solve" in process.stdout and "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "pyomo", "numba", "matplotlib", "pandas"}


def test_every_public_name_exists():
    assert all(getattr(mb, name).__name__ == name for name in mb.__all__)
    assert not hasattr(mb, "misspelt")
