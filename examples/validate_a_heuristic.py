"""How far from the best is a sweep round the depot? Its plans are checked, and measured against proven bounds."""

import math

import milebound as mb


@mb.heuristic
def my_sweep(instance):
    depot, routes = instance.depots[0], [[]]
    for customer in sorted(instance.customers, key=lambda c: math.atan2(c.y - depot.y, c.x - depot.x)):
        if sum(stop.demand for stop in routes[-1]) + customer.demand > instance.vehicles[0].capacity:
            routes.append([])
        routes[-1].append(customer)
    return [[stop.id for stop in route] for route in routes]


if __name__ == "__main__":
    instances = {f"seed {seed}": mb.generate("routing", customers=15, window=None, seed=seed) for seed in range(3)}
    table = mb.compare(instances, [my_sweep, "savings", "auto"], time_limit=10)
    print(table[["instance", "method", "objective", "best_bound", "true_gap"]])
