"""Bounds that hold for every policy: each order alone, groups of orders, and the whole day in one model."""

import math
from dataclasses import replace
from itertools import accumulate

from milebound.data.dispatch.instance import DispatchInstance, FoodOrder
from milebound.data.fields import TOLERANCE
from milebound.heuristics.dispatch.hindsight_insertion import improved, inserted
from milebound.methods.catalogue import find_method
from milebound.methods.dispatch.policies import AUTO
from milebound.methods.formulations import formulation_method
from milebound.methods.run import Method, Run
from milebound.models.dispatch.hindsight import HINDSIGHT, MOST_ARCS, build_model, load_routes
from milebound.models.dispatch.hindsight_stops import HindsightStops, QuickestTimes, served_orders
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline

_GROUP_SIZES = (2, 3, 4, 6, 8, 10, 12, 15)
_FEW_ORDERS = 6
"""Up to this many go straight to the model of the whole day."""
_ROUNDS_PER_JOB = 60
_ROUNDS_PER_JOB_IN_GROUP = 8


def _solve(day: DispatchInstance, run: Run) -> None:
    if run.plan is None:
        _replay_default_policy(day, run)
    roads, orders = QuickestTimes(day, run.deadline), served_orders(day)
    stops = HindsightStops(roads, orders, relaxed=False)
    run.prove(sum(stops.least_late), "orders alone")
    if run.closed:
        return
    upper_bound = _improve_plan(stops, run)
    if len(orders) > _FEW_ORDERS:
        _prove_by_groups(roads, orders, stops.least_late, run, run.deadline.share(0.75))
    if not run.closed:
        formulation_method(replace(HINDSIGHT, build=lambda _: build_model(stops, upper_bound))).solve(day, run)


def _replay_default_policy(day: DispatchInstance, run: Run) -> None:
    policy = find_method(day, None)
    replay = Run(day, run.options, parent=run.deadline, parameters=policy.parameters())
    policy.solve(day, replay)
    if replay.plan is not None:
        run.offer(replay.plan, policy.name)


def _improve_plan(stops: HindsightStops, run: Run) -> float:
    """Offer better routes, and return their lateness."""
    seed = run.options.seed
    routes = inserted(stops, seed) if run.plan is None else stops.routes(run.plan)
    routes = improved(stops, routes, _ROUNDS_PER_JOB * len(stops.jobs), seed, run.deadline.share(0.2))
    late = stops.total_late(routes)
    if math.isfinite(late):
        run.offer(stops.plan(routes), "reinsertion")
    return late


def _prove_by_groups(
    roads: QuickestTimes, orders: list[FoodOrder], alone: list[float], run: Run, deadline: Deadline
) -> None:
    """Bound ever longer runs of consecutive orders. The bounds of disjoint runs add up."""
    ending: list[dict[int, float]] = [{first: late} for first, late in enumerate(alone)]
    for size in _GROUP_SIZES:
        for first in _promising_first(orders, size):
            if run.closed or deadline.passed:
                return
            last = first + size - 1
            known = _best_sum(ending, first, last)
            group = HindsightStops(roads, orders[first : last + 1], relaxed=True)
            if (bound := _group_bound(group, known, run, deadline.share(0.15))) > known:
                ending[last][first] = bound
                run.prove(_best_sum(ending, 0, len(orders) - 1), f"groups of {size}")


def _promising_first(orders: list[FoodOrder], size: int) -> list[int]:
    """Where runs of this size start, those with the most items a minute first."""
    items = [0, *accumulate(len(order.items) for order in orders)]

    def minutes_an_item(first: int) -> float:
        return (orders[first + size - 1].due - orders[first].placed) / (items[first + size] - items[first])

    return sorted(range(len(orders) - size + 1), key=minutes_an_item)


def _best_sum(ending: list[dict[int, float]], first: int, last: int) -> float:
    """The best split of these orders into runs, where `ending[j][i]` bounds the lateness of orders i to j."""
    best = {first: 0.0}
    for j in range(first, last + 1):
        best[j + 1] = max(best[i] + bound for i, bound in ending[j].items() if i >= first)
    return best[last + 1]


def _group_bound(group: HindsightStops, known: float, run: Run, deadline: Deadline) -> float:
    if len(group.visits) * (len(group.visits) + len(group.couriers)) > MOST_ARCS:
        return known
    seed = run.options.seed
    routes = inserted(group, seed)
    if group.total_late(routes) > known + TOLERANCE:
        routes = improved(group, routes, _ROUNDS_PER_JOB_IN_GROUP * len(group.jobs), seed, deadline.share(0.3))
    upper_bound = group.total_late(routes)
    if not known + 100 * TOLERANCE < upper_bound < math.inf:
        return known
    model = build_model(group, upper_bound)
    load_routes(model, routes)
    outcome = solve_model(model, solver=run.options.solver, deadline=deadline, seed=seed, warm_start=True)
    run.statistics["groups"] = run.statistics.get("groups", 0) + 1
    return known if outcome.bound is None else outcome.bound


def _bound(day: DispatchInstance, run: Run) -> None:
    if HINDSIGHT.refusal(day) is None:
        _solve(day, run)
    else:
        bound_in_parts(day, run)


def bound_in_parts(day: DispatchInstance, run: Run) -> None:
    """Prove a bound on a day of any size, without a model of all of it."""
    roads, orders = QuickestTimes(day, run.deadline.share(0.8)), served_orders(day)
    alone = [0.0] * len(orders)
    for number, order in enumerate(orders):
        if run.deadline.passed:
            break
        alone[number] = HindsightStops(roads, [order], relaxed=True).least_late[0]
    run.prove(sum(alone), "orders alone")
    _prove_by_groups(roads, orders, alone, run, run.deadline)


HINDSIGHT_METHOD: Method[DispatchInstance] = Method(
    HINDSIGHT.name, HINDSIGHT.summary, True, _solve, HINDSIGHT.refusal, AUTO.kernels
)
BOUND: Method[DispatchInstance] = Method(
    HINDSIGHT.name, "A bound for a day of any size.", True, _bound, kernels=AUTO.kernels
)
