"""Changed masters on one core. Run `python benchmarks/master.py unchanged`, `co2` or `depots`.

`unchanged` times `mb.master`, built and solved, beside the default method. The others solve generated instances of 50
customers: two types of van under a cap on CO2, and four depots that cost something to open. Rows are appended to
benchmarks/results/.
"""

import argparse
import json
import math
import random
import statistics
import time

import pyomo.environ as pyo
from harness import RESULTS

import milebound as mb

CAP_SHARE = 0.6  # of what the best plan without a cap emits
OPENING_COST = 90


def two_types(seed):
    fields = mb.generate("routing", seed=seed).model_dump()
    (van,) = fields["vehicles"]
    fields["vehicles"] = [van | {"id": "diesel"}, van | {"id": "electric", "capacity": 70, "cost_per_distance": 1.3}]
    return mb.parse(fields)


def co2(seed):
    instance = two_types(seed)
    model, point = mb.master(instance), {place.id: place.point for place in instance.places}
    free = mb.solve(instance, "search", iterations=20_000, workers=1)
    cap = CAP_SHARE * sum(route["distance"] for route in free.details["routes"] if route["vehicle"] == "diesel")
    driven = sum(math.dist(point[i], point[j]) * model.flow[v, i, j] for v, i, j in model.arcs if v == "diesel")
    model.co2 = pyo.Constraint(expr=driven <= cap)
    return instance, model


def depots(seed):
    fields, chance = mb.generate("routing", seed=seed).model_dump(), random.Random(seed)
    (depot,), (van,) = fields["depots"], fields["vehicles"]
    others = [depot | {"id": f"site {n}", "x": chance.uniform(-40, 40), "y": chance.uniform(-40, 40)} for n in range(3)]
    fields["depots"] = [depot, *others]
    fields["vehicles"] = [van | {"id": site["id"], "depot": site["id"], "count": 8} for site in fields["depots"]]
    instance = mb.parse(fields)
    model = mb.master(instance)
    model.opened = pyo.Var(model.types, within=pyo.Binary)
    model.needs_depot = pyo.Constraint(model.types, rule=lambda m, v: m.routes[v] <= 8 * m.opened[v])
    model.objective.set_value(model.cost + OPENING_COST * sum(model.opened.values()))
    return instance, model


def changed(case, seed, seconds):
    instance, model = case(seed)
    result = mb.solve(instance, model, time_limit=seconds, workers=1)
    first = next((event.seconds for event in result.history if event.moved == "plan"), None)
    figures = result.model_dump(include={"model_status", "model_objective", "model_bound", "seconds"})
    return figures | {"first_plan": first, "nodes": result.statistics.get("nodes")}


def unchanged(seed, seconds):
    instance, times = two_types(seed) if seed % 2 else mb.generate("routing", seed=seed), {}
    for name, method in (("default", lambda: None), ("master", lambda: mb.master(instance))):
        began = time.perf_counter()
        mb.solve(instance, method(), time_limit=seconds, workers=1)
        times[name] = time.perf_counter() - began
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["unchanged", "co2", "depots"])
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 120], metavar=("FIRST", "END"))
    parser.add_argument("--seconds", type=float, default=60)
    given, rows = parser.parse_args(), []
    mb.solve(mb.example("routing"), workers=1)  # loads the kernels
    RESULTS.mkdir(exist_ok=True)
    for seed in range(*given.seeds):
        case = {"co2": co2, "depots": depots}.get(given.part)
        rows.append(changed(case, seed, given.seconds) if case else unchanged(seed, given.seconds))
        print(line := json.dumps({"part": given.part, "seed": seed} | rows[-1]), flush=True)
        with (RESULTS / "master.jsonl").open("a") as file:
            print(line, file=file)
    if given.part == "unchanged":
        ratios = [row["master"] / row["default"] for row in rows]
        in_all = sum(row["master"] for row in rows) / sum(row["default"] for row in rows)
        print(f"ratio: {in_all:.2f} in all, median {statistics.median(ratios):.2f}, worst {max(ratios):.2f}")
    else:
        print(f"{sum(row['model_status'] == 'optimal' for row in rows)} of {len(rows)} proven")


if __name__ == "__main__":
    main()
