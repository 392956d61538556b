"""Shared code asks the registry, and names no problem."""

import ast
import dataclasses
import subprocess
import sys
from pathlib import Path

import pytest

import milebound as mb
from milebound.problems import BUILT_IN

PACKAGE = Path(mb.__file__).parent
FOLDERS = {name.replace("-", "_"): name for name in BUILT_IN}
CLASSES = {problem.instance.__name__: name for name, problem in BUILT_IN.items()}
LISTS = {"problems.py", "_aliases.py", "testing/__init__.py"}
MAY_NAME = {
    "routing": {
        "cli/demo.py",  # the default example
        "io/examples/__init__.py",
        "io/graphs/conversion.py",  # the default problem of a graph
        "io/reading.py",  # the benchmark formats
        "io/formats/site_faults.py",
        "io/formats/sol.py",
    },
    "store-day": {
        "cli/outputs.py",  # --roster
        "cli/settings.py",  # --types and --estimate-workforce
        "heuristics/path_cover.py",  # released under this name
    },
    "help-me-buy": {"cli/simulate.py", "cli/uncertainty.py"},
}


def problems_named(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Constant(value=str(text)) if text in BUILT_IN:
                yield text
            case ast.Constant(value=str(path)) if path.startswith("milebound."):
                yield from (FOLDERS[part] for part in path.replace(":", ".").split(".") if part in FOLDERS)
            case ast.ImportFrom(module=str(path)) | ast.alias(name=path) | ast.Attribute(attr=path):
                yield from ((FOLDERS | CLASSES)[part] for part in path.split(".") if part in FOLDERS | CLASSES)


@pytest.mark.parametrize(
    "source",
    [
        "if problem == 'store-day': ...",
        "from milebound.io.store_day.roster import write_roster",
        "from milebound.report import store_day",
        "isinstance(day, milebound.StoreDayInstance)",
        "resolve_name('milebound.methods.store_day:METHODS')",
    ],
)
def test_each_way_to_name_a_problem_is_seen(source):
    assert set(problems_named(source)) == {"store-day"}


def test_shared_code_names_no_problem():
    found = set()
    for file in PACKAGE.rglob("*.py"):
        path = file.relative_to(PACKAGE)
        if path.as_posix() not in LISTS and not FOLDERS.keys() & path.with_suffix("").parts:
            found |= {(name, path.as_posix()) for name in problems_named(file.read_text(encoding="utf-8"))}
    assert {(name, file) for name, file in found if file not in MAY_NAME.get(name, ())} == set()


@pytest.mark.parametrize("problem", BUILT_IN.values(), ids=BUILT_IN)
def test_every_part_of_a_built_in_problem_loads(problem):
    parts = {field.name: getattr(problem, field.name) for field in dataclasses.fields(problem)}
    assert parts["instance"].model_fields["problem"].default == problem.name
    methods = {method.name for method in problem.methods}
    assert {problem.quick_method, problem.exact_method or "auto", *(f.name for f in problem.formulations)} <= methods


def test_reading_a_routing_file_loads_no_other_checker_and_no_method():
    code = "import sys, milebound; milebound.example(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "milebound.data.routing.instance" in loaded
    assert [name for name in loaded if name.endswith(".check") or name.startswith("milebound.methods")] == []
