"""What is past a limit is refused at once, and what is at it is read and checked."""

import json
import os
import subprocess
import sys

import pytest

import milebound as mb
from milebound.data.errors import InputError
from milebound.data.validation import limits
from milebound.io.reading import as_plan, parse, read, read_plan
from milebound.problems import BUILT_IN
from tests.data.samples import CORDEAU, SOLOMON, VRPLIB, triangle, triangle_fields

# Runs each command with little more memory than the imports took, and prints its exit status and its message.
UNDER_A_CAP = """
import contextlib, io, json, resource, sys
import milebound.data.generating, milebound.methods.solve, vrplib
from milebound.cli import main
from milebound.data.problems import diagnose
from milebound.io.reading import read

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for command in sys.argv[1:]:
    said = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
        try:
            main(command.split())
        except SystemExit as ending:
            status = ending.code
    print(json.dumps([status, said.buffer.getvalue().decode()]))
assert diagnose(read("largest.json")) is None
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.slow
def test_under_a_memory_cap(tmp_path):
    row = "[" + "0," * limits.MATRIX_IDS + "0]"
    customers = [{"id": str(n), "x": 3, "y": 4} for n in range(limits.STOPS)]
    files = {
        "largest.json": json.dumps(triangle_fields(customers=customers)),
        "plan.json": json.dumps({"routes": [{"vehicle": "van", "stops": [customer["id"] for customer in customers]}]}),
        "huge.json": "",
        "deep.json": '{"a":' * 100_000,
        "crowded.json": "[" + "{}," * limits.JSON_CONTAINERS + "{}]",
        "long.json": '{"problem": "routing", "customers": [' + '{"x":1.5},' * limits.PARTS + "{}]}",
        "matrix.json": '{"problem": "routing", "matrix": {"distance": [' + f"{row}," * limits.MATRIX_IDS + row + "]}}",
        "nodes.vrp": VRPLIB.replace("DIMENSION : 3", "DIMENSION : 999999999999"),
        "matrix.vrp": "DIMENSION: 9000\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1",
        "cordeau.txt": CORDEAU.replace("2 3 2 2", "2 3 999999999 2"),
        "lines.txt": SOLOMON + "1\n" * limits.LINES,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    os.truncate(tmp_path / "huge.json", limits.FILE_BYTES + 1)
    refusals = {
        "check huge.json plan.json": "500,000,001 bytes, but the limit is 500,000,000",
        "check largest.json huge.json": "500,000,001 bytes",
        "check deep.json plan.json": "the limit is 32 levels",
        "check crowded.json plan.json": "objects and lists, but the limit is 5,000,000",
        "check long.json plan.json": "a list of more than 1,000,000 records",
        "check matrix.json plan.json": "a matrix of more than 6,000 rows",
        "check nodes.vrp plan.json": "999,999,999,999 nodes, but the limit is 11,000",
        "check matrix.vrp plan.json": "9,000 nodes in a matrix, but the limit is 6,000",
        "check cordeau.txt plan.json": "999,999,999 customers by its header, but the limit is 10,000",
        "check lines.txt plan.json": "lines, but the limit is 2,000,000",
        "generate routing --customers 999999999": "customers: must be at most 10000",
        "generate help-me-buy --orders 10000 --set stores=10000": "orders × stores × items: is 100,000,000",
    }
    command = [sys.executable, "-c", UNDER_A_CAP, *refusals, "check largest.json plan.json --json"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert run.returncode == 0, run.stderr
    *outcomes, (status, verdict) = map(json.loads, run.stdout.splitlines())
    for words, (refusal, message) in zip(refusals.values(), outcomes, strict=True):
        assert refusal == 2 and words in message, message
    assert (status, json.loads(verdict)["objective"]) == (0, 10)


@pytest.mark.parametrize(
    ("problem", "name", "most"),
    [
        ("routing", "customers", 10_000),
        ("routing", "depots", 1_000),
        ("store-day", "orders", 200_000),
        ("mixed-fleet", "tasks", 10_000),
        ("help-me-buy", "couriers", 10_000),
        ("cooperative", "dynamic", 10_000),
        ("dispatch", "orders", 200_000),
    ],
)
def test_a_long_list_is_refused_before_its_records_are_looked_at(problem, name, most):
    with pytest.raises(InputError, match=f"^[a-z ]*{name}: has {most + 1:,} entries, but the limit is {most:,}$"):
        parse({"problem": problem, name: [None] * (most + 1)})


@pytest.mark.parametrize("problem", BUILT_IN)
def test_every_problem_limits_its_matrix(problem):
    with pytest.raises(InputError, match=r"^matrix\.ids: has 6,001 entries"):
        parse({"problem": problem, "matrix": {"ids": ["a"] * 6001}})


def test_inner_lists_count_together():
    with pytest.raises(InputError, match=r"orders\.offers: has 1,001,000 entries in all"):
        parse({"problem": "help-me-buy", "orders": [{"offers": [None] * 1001}] * 1000})
    with pytest.raises(InputError, match=r"scenarios\.orders: has 10,001 entries in one list"):
        parse({"problem": "help-me-buy", "scenarios": [{"orders": [None] * 10_001}]})
    with pytest.raises(InputError, match=r"routes\.stops: has 2,001,000 entries in all"):
        as_plan({"routes": [{"stops": ["a"] * 2001}] * 1000})


def test_long_benchmark_and_solution_files(saved):
    with pytest.raises(InputError, match="has 10,001 customers, but the limit is 10,000"):
        read(saved(SOLOMON + "3 0 0 0 0 9 0\n" * 9999))
    with pytest.raises(InputError, match="line 1: the plan passes the limit"):
        read_plan(saved("Route #1:" + " 1" * (limits.PLAN_STOPS + 1)), triangle())


def test_nesting_is_counted_exactly(saved):
    for levels, words in ((limits.NESTING, "not a list"), (limits.NESTING + 1, "nested too deeply")):
        with pytest.raises(InputError, match=words):
            read(saved("[" * levels + "]" * levels))


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/zero")
def test_a_source_without_a_size_is_cut_off(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 3_000_000)
    with pytest.raises(InputError, match="has more than 3,000,000 bytes"):
        read("/dev/zero")


@pytest.mark.parametrize(
    ("problem", "parameters"),
    [
        ("mixed-fleet", {"customers": 10_000, "tasks": 1}),
        ("mixed-fleet", {"customers": 5000, "depots": 1000}),
        ("cooperative", {"customers": 10_000}),
        ("help-me-buy", {"scenarios": 100_000, "future_orders": 11}),
    ],
)
def test_generators_refuse_sizes_that_pass_a_limit_together(problem, parameters):
    with pytest.raises(InputError, match=r"[+×] \w+: is [\d,]+, but the limit is"):
        mb.generate(problem, **parameters)


def test_the_stream_generator_does_too():
    with pytest.raises(InputError, match="orders × past_days: is 10,000,000"):
        mb.generate_stream(100_000, past_days=100)
