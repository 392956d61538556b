"""Cut many solves off, and see that Python still exits cleanly: python benchmarks/cut_off.py [--solves N] [--load N]

Each process does a batch of solves that cannot finish in their time, and then simply ends. Most are cut off while a
model is being built, by us or by a user; a few are users' functions that never look at a clock.
"""

import argparse
import json
import random
import subprocess
import sys
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import harness
from harness import Finding

import milebound
from milebound.methods.catalogue import find_formulation

_SHORTEST, _LONGEST = 0.01, 1.5
_SECONDS_TO_EXIT = 5
_HUNG_SECONDS = 300


def endless(instance: milebound.Instance) -> None:
    """It does what an exception from outside would break: it starts threads, takes locks and runs weakref callbacks."""
    alive: weakref.WeakSet[Any] = weakref.WeakSet()
    while True:
        with ThreadPoolExecutor(1) as pool:
            alive.add(pool.submit(len, alive))


def build_endlessly(instance: milebound.Instance) -> None:
    import pyomo.environ as pyo

    while True:
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(200))
        model.rows = pyo.Constraint(range(200), rule=lambda model, row: model.x[row] <= row)


def _cases() -> list[tuple[milebound.Instance, Any, Any, float]]:
    """Each with an instance, a method, a start and a weight. Given a start, a formulation begins with its model."""
    routing = milebound.generate("routing", customers=120)
    fleet = milebound.generate("mixed-fleet", customers=40, tasks=8, dedicated=10, occasional=6)
    shoppers = milebound.generate("cooperative", customers=80, dynamic=20, shoppers=20)
    two_index, cases = find_formulation(routing, "two-index"), []
    for instance, methods in [
        (routing, ["two-index", "commodity-flow"]),
        (fleet, ["compact"]),
        (shoppers, ["compact"]),
    ]:
        start = milebound.solve(instance, "search", iterations=10).plan
        cases += [(instance, method, start, 20.0) for method in methods]
    for build in (two_index.build, build_endlessly):
        cases.append((routing, replace(two_index, name="own", build=build), None, 8))
    return [*cases, (routing, "auto", None, 3), (routing, endless, None, 1)]


def batch(seed: int, solves: int) -> None:
    """Print how each solve ended, and the moment at which Python is left to exit."""
    chance, cases, endings = random.Random(seed), _cases(), []
    for instance, method, start, _ in chance.choices(cases, [case[-1] for case in cases], k=solves):
        limit = _SHORTEST * (_LONGEST / _SHORTEST) ** chance.random() ** 3
        began = time.time()
        result = milebound.solve(instance, method, start=start, time_limit=limit, workers=1)
        late = time.time() - began - limit
        endings.append({"cut": result.status != "optimal", "late": late, "prompt": late <= 0.1 * limit + 2})
    print(json.dumps({"endings": endings, "left": time.time()}))


def _process(seed: int, solves: int) -> dict[str, Any]:
    command = [sys.executable, "-c", f"import cut_off; cut_off.batch({seed}, {solves})"]
    try:
        done = subprocess.run(command, cwd=harness.RESULTS.parent, capture_output=True, timeout=_HUNG_SECONDS)
        status, printed, errors = done.returncode, done.stdout, done.stderr
    except subprocess.TimeoutExpired as hung:
        status, printed, errors = None, hung.stdout or b"", hung.stderr or b""
    report = json.loads(printed) if printed else {"endings": [], "left": 0}
    sys.stderr.write(errors.decode(errors="replace"))
    return {
        "seed": seed,
        "cut_off": sum(ending["cut"] for ending in report["endings"]),
        "prompt": sum(ending["prompt"] for ending in report["endings"]),
        "latest": max((ending["late"] for ending in report["endings"]), default=0.0),
        "clean": status == 0 and not errors,
        "exit_seconds": time.time() - report["left"],
    }


@contextmanager
def _busy(count: int) -> Iterator[None]:
    processes = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def exits(arguments: argparse.Namespace) -> Iterator[Finding]:
    _cases()  # fills the cache of compiled kernels
    sizes = [min(arguments.batch, arguments.solves - done) for done in range(0, arguments.solves, arguments.batch)]
    with _busy(arguments.load), ThreadPoolExecutor(arguments.at_once) as pool:
        rows = harness.collect("cut-off", pool.map(_process, range(len(sizes)), sizes))
    cut, prompt, clean = (sum(row[name] for row in rows) for name in ("cut_off", "prompt", "clean"))
    latest, slowest = (max(row[name] for row in rows) for name in ("latest", "exit_seconds"))
    solves = arguments.solves
    yield Finding("Solves cut off", f"{solves:,}", f"{cut:,}", cut == solves)
    yield Finding("Returned within 10% + 2 s", "all", f"{prompt:,}; at most {latest:.1f} s late", prompt == solves)
    yield Finding("Processes with status 0 and an empty stderr", str(len(rows)), str(clean), clean == len(rows))
    yield Finding(
        "Last solve to exit", f"{_SECONDS_TO_EXIT} s", f"at most {slowest:.1f} s", slowest <= _SECONDS_TO_EXIT
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=2000)
    parser.add_argument("--batch", type=int, default=100, help="solves in one process")
    parser.add_argument("--at-once", type=int, default=3, help="processes that solve at the same time")
    parser.add_argument("--load", type=int, default=0, help="further processes that only keep a core busy")
    harness.main(parser, {"exits": exits})
