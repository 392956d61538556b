"""Textbook Pyomo models of the public packing, assignment and colouring files. Each has the indexed block `part`."""

import networkx as nx
import pyomo.environ as pyo


def bin_packing(path):
    """With as many bins as first-fit decreasing needs."""
    count, capacity, *sizes = map(int, path.read_text().split())
    loads = []
    for size in sorted(sizes, reverse=True):
        fits = next((number for number, load in enumerate(loads) if load + size <= capacity), len(loads))
        loads[fits : fits + 1] = [size + sum(loads[fits : fits + 1])]
    model = pyo.ConcreteModel()
    model.part = pyo.Block(range(len(loads)))
    for part in model.part.values():
        part.x, part.used = pyo.Var(range(count), within=pyo.Binary), pyo.Var(within=pyo.Binary)
        part.fits = pyo.Constraint(expr=sum(size * part.x[i] for i, size in enumerate(sizes)) <= capacity * part.used)
    model.once = pyo.Constraint(range(count), rule=lambda m, i: sum(part.x[i] for part in m.part.values()) == 1)
    model.cost = pyo.Objective(expr=sum(part.used for part in model.part.values()))
    return model


def generalised_assignment(path):
    machines, jobs, *numbers = map(int, path.read_text().split())
    model = pyo.ConcreteModel()
    model.part = pyo.Block(range(machines))
    for k, part in model.part.items():
        uses = numbers[(machines + k) * jobs :]
        part.x = pyo.Var(range(jobs), within=pyo.Binary)
        part.fits = pyo.Constraint(expr=sum(uses[j] * part.x[j] for j in range(jobs)) <= numbers[k - machines])
    model.once = pyo.Constraint(range(jobs), rule=lambda m, j: sum(part.x[j] for part in m.part.values()) == 1)
    model.cost = pyo.Objective(
        expr=sum(numbers[k * jobs + j] * model.part[k].x[j] for k in model.part for j in range(jobs))
    )
    return model


def colouring(path):
    """With as many colours as a greedy colouring, by falling degree, needs."""
    lines = [line.split() for line in path.read_text().splitlines()]
    graph = nx.Graph((int(line[1]), int(line[2])) for line in lines if line[:1] == ["e"])
    graph.add_nodes_from(range(1, 1 + next(int(line[2]) for line in lines if line[:1] == ["p"])))
    vertices = sorted(graph)
    model = pyo.ConcreteModel()
    model.part = pyo.Block(range(1 + max(nx.greedy_color(graph).values())))
    for part in model.part.values():
        part.x, part.used = pyo.Var(vertices, within=pyo.Binary), pyo.Var(within=pyo.Binary)
        part.apart = pyo.Constraint(list(graph.edges), rule=lambda b, u, v: b.x[u] + b.x[v] <= b.used)
    model.once = pyo.Constraint(vertices, rule=lambda m, v: sum(part.x[v] for part in m.part.values()) == 1)
    model.cost = pyo.Objective(expr=sum(part.used for part in model.part.values()))
    return model


MODELS = {"binpacking": bin_packing, "generalised-assignment": generalised_assignment, "colouring": colouring}
