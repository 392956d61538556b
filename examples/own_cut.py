"""A cut of one's own, in place of the built-in ones: a set of customers is entered as often as its load needs."""

import math

import networkx as nx

import milebound as mb

instance = mb.generate("routing", customers=20, window=400)
demand, capacity = {c.id: c.demand for c in instance.customers}, instance.vehicles[0].capacity


def rounded_capacity(model, flows):
    """Tries the groups of customers that heavy flows hold together. Rows that are not violated are dropped."""
    for least in (0.01, 0.3, 0.5):
        heavy = nx.Graph((i, j) for (_, i, j), flow in flows.items() if flow >= least and i in demand and j in demand)
        for group in nx.connected_components(heavy):
            entering = sum(model.flow[v, i, j] for v, i, j in model.arcs if i not in group and j in group)
            yield entering >= math.ceil(sum(demand[c] for c in group) / capacity)


for model in mb.master(instance), mb.master(instance, cuts=rounded_capacity):
    result = mb.solve(instance, model, time_limit=30, capacity_cuts=False, subset_row_cuts=False, enumeration=False)
    print(result)
    print(f"{result.statistics['cuts']} cuts, {len(result.tree)} nodes")
