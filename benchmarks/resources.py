"""Users' resources on Solomon's instances at 50 customers, on one core. Run `python benchmarks/resources.py DATA`.

Capacity restated as a resource is timed against the built-in limit. Then three rules are each set so that they bind:
the plain problem's best plan breaks the range and the rule on goods, and fuel makes another plan cheaper.
"""

import argparse
import math
import statistics
import time
from pathlib import Path

import numpy as np
from speed_cases import Case, solomon

import milebound as mb

RANGE_SHARE = 0.85  # of the plain plan's longest route, unless some customer is further away than that allows
FUEL_RATE = 1.0  # what a full load adds to the cost of driving, as a share of it


def load(carried, leg, data):
    demand, capacity = data
    carried += demand[leg.destination]
    return carried, math.inf if carried > capacity[0] else 0.0


def driving_range(driven, leg, limit):
    driven += leg.distance
    return driven, math.inf if driven > limit[0] else 0.0


def goods(aboard, leg, kind):
    food, chemicals = max(aboard[0], kind[leg.destination] == 1), max(aboard[1], kind[leg.destination] == 2)
    return (food, chemicals), math.inf if food and chemicals else 0.0


def fuel(driven, leg, rate):
    driven += leg.distance
    return driven, rate[leg.destination] * driven


def restated_capacity(instance, _):
    demand, van = demands(instance), instance.vehicles[0]
    unlimited = instance.replace(vehicles=[van.model_copy(update={"capacity": None})])
    return unlimited.with_resources(mb.Resource(load, 0.0, (demand, np.array([van.capacity])), "less"))


def with_range(instance, plain):
    longest = max(route["distance"] for route in plain.details["routes"])
    furthest = max(math.dist(instance.depots[0].point, customer.point) for customer in instance.customers)
    limit = max(RANGE_SHARE * longest, 2 * furthest + 0.05)
    return instance.with_resources(mb.Resource(driving_range, 0.0, np.array([limit]), "less"))


def with_goods(instance, _):
    """A quarter of the customers get food, and a quarter chemicals."""
    kind = np.random.default_rng(0).permutation(np.arange(len(instance.customers)) % 4)
    return instance.with_resources(mb.Resource(goods, (0.0, 0.0), np.append(0, kind), "less"))


def with_fuel(instance, _):
    rate = FUEL_RATE * demands(instance) / instance.vehicles[0].capacity
    return instance.with_resources(mb.Resource(fuel, 0.0, rate, "less"))


RULES = {"capacity": restated_capacity, "range": with_range, "goods": with_goods, "fuel": with_fuel}


def demands(instance):
    return np.array([getattr(place, "demand", 0) for place in instance.places], dtype=float)


def timed(instance, limit):
    began = time.perf_counter()
    result = mb.solve(instance, time_limit=limit, workers=1)
    return result, time.perf_counter() - began


def measure(case: Case, rules, limit):
    instance = mb.read(case.file, customers=case.customers)
    plain, plain_seconds = timed(instance, limit)
    for rule in rules:
        if rule == "capacity" or case.name.lstrip("RC").startswith("1"):
            variant = RULES[rule](instance, plain)
            result, seconds = timed(variant, limit)
            before = mb.check(variant, plain)
            binds = not before.valid or (result.objective is not None and before.objective > result.objective + 1e-6)
            row = {"rule": rule, "status": result.status, "gap": result.gap, "seconds": seconds, "binds": binds}
            row |= {"ratio": seconds / plain_seconds, "above": (result.objective or math.inf) - case.reference}
            figures = f"{result.objective or math.nan:9.2f} gap {result.gap or 0:6.2%} {seconds:5.1f} s"
            print(f"{case.name:6} {rule:8} {result.status:10} {figures} (plain {plain_seconds:4.1f} s) binds: {binds}")
            yield row


def summarise(rule, rows):
    proven, widest = sum(row["status"] == "optimal" for row in rows), max(row["gap"] or 0 for row in rows)
    line = f"{rule}: {proven} of {len(rows)} proven, widest gap {widest:.2%}"
    line += f", {sum(row['gap'] is None for row in rows)} without a plan"
    line += f", median {statistics.median(row['seconds'] for row in rows):.1f} s"
    if rule == "capacity":
        line += f", median {statistics.median(row['ratio'] for row in rows):.2f} times the built-in time"
        line += f", {sum(abs(row['above']) < 1e-4 for row in rows)} at the published optimum"
    else:
        line += f", binding on {sum(row['binds'] for row in rows)}"
    print(line)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds solomon/")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--only", nargs="+", metavar="NAME", help="instances, such as R101")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    cases = [case for case in solomon(arguments.data, 50) if not arguments.only or case.name in arguments.only]
    if "capacity" not in arguments.rules:
        cases = [case for case in cases if case.name.lstrip("RC").startswith("1")]
    small = mb.read(cases[0].file, customers=10)
    plain, _ = timed(small, 60)  # loads the kernels
    plain_seconds = timed(small, 60)[1]
    for rule in arguments.rules:
        print(
            f"The first solve with {rule} takes {timed(RULES[rule](small, plain), 60)[1] - plain_seconds:.2f} s more."
        )
    rows = [row for case in cases for row in measure(case, arguments.rules, arguments.time_limit)]
    for rule in arguments.rules:
        summarise(rule, [row for row in rows if row["rule"] == rule])


if __name__ == "__main__":
    main()
