"""Arcs that form routes and do each job once, and the way from plans to arcs and back."""

from collections.abc import Iterator
from typing import Any

from milebound.data.plan import Plan, Route, Stop
from milebound.data.routing.instance import Customer, RoutingInstance
from milebound.data.routing.rules.visits import DROP_OFF, PICKUP
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import WAYS, Arc, Graph, grouped
from milebound.models.routing.compact.rows import constraint, driven
from milebound.models.routing.graph import DEPOT
from milebound.models.sums import total

_BREAK = Stop.model_validate({"break": True})


def route_model(graph: Graph) -> Model:
    model, kinds = pyo.ConcreteModel("compact"), graph.instance.vehicles
    model.graph = graph
    jobs = [i for i, visit in graph.visit.items() if visit.kind != DROP_OFF and not _is_in_group(graph, i)]
    penalty = {i: cost for i in jobs if (cost := graph.job(i).penalty) is not None}
    departures = grouped(graph.leaving[DEPOT], lambda arc: arc.k)
    model.arcs = pyo.Set(initialize=[arc.index for arc in graph.arcs], dimen=4)
    model.x = pyo.Var(model.arcs, domain=pyo.Binary)
    model.skip = pyo.Var(list(penalty), bounds=(0, 1))

    def fleet_size(_: Model, k: int) -> tuple[int, int]:
        return 0, min(kinds[k].count or len(graph.visit), len(graph.visit))

    def price(arc: Arc) -> float:
        return kinds[arc.k].cost_per_distance * arc.length + kinds[arc.k].fixed_cost * (arc.i == DEPOT)

    def serve(i: int) -> Any:
        skipped = [model.skip[i]] if i in penalty else []
        return total([*(model.x[arc.index] for arc in graph.entering[i]), *skipped]) == 1

    model.routes = pyo.Var(sorted({arc.k for arc in graph.arcs}), domain=pyo.Integers, bounds=fleet_size)
    driving = [price(arc) * model.x[arc.index] for arc in graph.arcs]
    model.cost = pyo.Objective(expr=total(driving + [penalty[i] * model.skip[i] for i in penalty]))
    model.serve = constraint({i: serve(i) for i in jobs})
    into, out_of = grouped(graph.arcs, lambda arc: (arc.k, arc.j)), grouped(graph.arcs, lambda arc: (arc.k, arc.i))
    visits = sorted(visit for visit in {*into, *out_of} if visit[1] != DEPOT)
    model.continuity = constraint({at: driven(model, into[at]) == driven(model, out_of[at]) for at in visits})
    model.fleet = constraint({k: driven(model, departures[k]) == model.routes[k] for k in model.routes})
    required = any(graph.job(i).penalty is None for i in graph.visit)
    model.least_routes = pyo.Constraint(expr=total(model.routes.values()) >= int(required))
    _add_positions(model, graph)
    model.excluded = pyo.ConstraintList()
    return model


def _add_positions(model: Model, graph: Graph) -> None:
    """Only these keep stops out of cycles, so no rule needs its amounts to be above zero."""
    n = len(graph.visit)
    position = model.position = pyo.Var(list(graph.visit), bounds=(1, n))

    def ordering(i: int, j: int) -> Any:
        forth = [n * model.x[arc.index] for arc in graph.between[i, j]]
        back = [(n - 2) * model.x[arc.index] for arc in graph.between.get((j, i), ())]
        return total([position[i], -position[j], *forth, *back]) <= n - 1

    model.ordering = constraint({pair: ordering(*pair) for pair in graph.between})


def load_plan(model: Model, instance: RoutingInstance, plan: Plan) -> None:
    """Set the routes. The times, loads and choices of windows that go with them are left to be solved for."""
    graph: Graph = model.graph
    node = {_stop(graph, i): i for i in graph.visit}
    kind, way = {kind.id: k for k, kind in enumerate(instance.vehicles)}, {steps: way for way, steps in WAYS.items()}
    chosen = set()
    for route in plan.routes:
        here, steps = DEPOT, list[str]()
        for stop in (*route.stops, None):
            if stop is not None and stop not in node:
                steps.append("break" if stop == _BREAK else "reload")
            elif stop is not None or here != DEPOT:
                there = DEPOT if stop is None else node[stop]
                chosen.add((kind[route.vehicle], here, there, way[tuple(steps)]))
                here, steps = there, []
    served = {j for _, _, j, _ in chosen}
    model.x.set_values({arc: int(arc in chosen) for arc in model.arcs})
    model.skip.set_values({i: int(i not in served) for i in model.skip})
    model.routes.set_values({k: sum(arc[:2] == (k, DEPOT) for arc in chosen) for k in model.routes})


def read_plan(model: Model, _: RoutingInstance) -> Plan:
    return Plan(routes=tuple(as_route(model.graph, arcs) for arcs in driven_routes(model)))


def driven_routes(model: Model) -> Iterator[list[Arc]]:
    chosen = [arc for arc in model.graph.arcs if model.x[arc.index].value > 0.5]
    following = {arc.i: arc for arc in chosen if arc.i != DEPOT}
    for route in ([arc] for arc in chosen if arc.i == DEPOT):
        while route[-1].j in following:
            route.append(following.pop(route[-1].j))
        yield route


def as_route(graph: Graph, arcs: list[Arc]) -> Route:
    kind, stops = graph.instance.vehicles[arcs[0].k], list[str | Stop]()
    for arc in arcs:
        stops += (_BREAK if step == "break" else kind.depot for step in WAYS[arc.way])
        stops += [] if arc.j == DEPOT else [_stop(graph, arc.j)]
    return Route(vehicle=kind.id, stops=tuple(stops))


def _stop(graph: Graph, i: int) -> str | Stop:
    return Stop(pickup=graph.job(i).id) if graph.visit[i].kind == PICKUP else graph.job(i).id


def _is_in_group(graph: Graph, i: int) -> bool:
    return isinstance(job := graph.job(i), Customer) and job.group is not None
