"""A problem of your own: one repairman visits every customer, so that the sum of their waiting times is least."""

import math
from itertools import accumulate, pairwise, permutations

import pyomo.environ as pyo
from pydantic import model_validator

import milebound as mb


class House(mb.Site):
    x: float
    y: float


class Repairman(mb.Instance):
    depot: House
    customers: tuple[House, ...]
    matrix: None = None  # the checker measures straight lines, so a road matrix must be refused

    @model_validator(mode="after")
    def ids_differ(self):
        if len({house.id for house in (self.depot, *self.customers)}) <= len(self.customers):
            raise ValueError("two houses have the same id")
        return self


def check(instance, plan):
    """The truth about a plan. It shares no code with the methods."""
    sites = {customer.id: customer for customer in instance.customers}
    if [route.vehicle for route in plan.routes] != [instance.depot.id]:
        return mb.Verdict(valid=False, objective=None, violations=[f"needs one route, by {instance.depot.id!r}"])
    stops = plan.routes[0].ids
    if sorted(stops) != sorted(customer.id for customer in instance.customers):
        return mb.Verdict(valid=False, objective=None, violations=["must visit each customer exactly once"])
    way = [instance.depot, *(sites[stop] for stop in stops)]
    waits = list(accumulate(math.dist(a.point, b.point) for a, b in pairwise(way)))
    return mb.Verdict(valid=True, objective=sum(waits), details={"longest_wait": max(waits, default=0)})


def nearest(instance):
    """Always go to the nearest customer who still waits."""
    way, waiting = [instance.depot], list(instance.customers)
    while waiting:
        way.append(min(waiting, key=lambda customer: math.dist(way[-1].point, customer.point)))
        waiting.remove(way[-1])
    return [{"vehicle": instance.depot.id, "stops": [customer.id for customer in way[1:]]}]


def build(instance):
    """x[i, j, k] says that leg k, counted from 0, goes from i to j. The n - k customers who still wait pay for it."""
    distance, _ = mb.travel(instance, [instance.depot, *instance.customers])
    n, m = len(instance.customers), pyo.ConcreteModel()
    customers = range(1, n + 1)
    legs = [(0, j, 0) for j in customers] + [(i, j, k) for i, j in permutations(customers, 2) for k in range(1, n)]
    m.x = pyo.Var(legs, domain=pyo.Binary)
    m.waiting = pyo.Objective(expr=sum((n - k) * distance[i, j] * m.x[i, j, k] for i, j, k in legs))
    m.start = pyo.Constraint(expr=sum(m.x[0, :, 0]) == 1)
    m.visit = pyo.Constraint(customers, rule=lambda m, j: sum(m.x[:, j, :]) == 1)
    m.go_on = pyo.Constraint(customers, range(1, n), rule=lambda m, j, k: sum(m.x[:, j, k - 1]) == sum(m.x[j, :, k]))
    return m


def read(m, instance):
    driven = sorted((k, j) for (_, j, k), x in m.x.items() if x.value > 0.5)
    return [{"vehicle": instance.depot.id, "stops": [instance.customers[j - 1].id for _, j in driven]}]


def refusal(instance):
    return None if 1 <= len(instance.customers) <= 40 else "it takes 1 to 40 customers"


class Size(mb.Record):
    customers: int = 8


def random_fields(size, random):
    sites = [{"id": str(i), "x": random.randint(0, 99), "y": random.randint(0, 99)} for i in range(size.customers + 1)]
    return {"depot": sites[0], "customers": sites[1:]}


REPAIRMAN = mb.Problem(
    "repairman",
    instance=Repairman,
    check=check,
    methods=[nearest],
    formulations=[mb.Formulation("legs", build, read, summary="A binary for each arc and position", refusal=refusal)],
    generator=random_fields,
    generator_parameters=Size,
)

if __name__ == "__main__":
    mb.register_problem(REPAIRMAN)
    instance = mb.generate("repairman", seed=0)
    print(mb.solve(instance))
    print(mb.compare([instance], ["nearest", "legs"])[["method", "status", "objective", "bound"]])
