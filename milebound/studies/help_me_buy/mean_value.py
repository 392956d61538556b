"""The mean-value problem: one certain scenario, whose distances are the expected ones."""

import math
from collections.abc import Sequence

import numpy as np

from milebound.data.fields import Matrix, Site, Spot
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance, Scenario
from milebound.data.plan import Plan, Route, Stop
from milebound.runtime.arrays import Floats, Ints


def mean_value_problem(instance: HelpMeBuyInstance) -> HelpMeBuyInstance:
    """Expected distances belong to no place, so they go in a matrix. Its ids are numbers: lists may share an id."""
    distances = Distances.of(instance)
    future = expected_distances(distances.future, [scenario.probability for scenario in instance.scenarios])
    known = len(distances.distance)
    size = known + future.shape[1]

    def widened(entries: Floats) -> list[list[float | None]]:
        whole = np.full((size, size), np.inf)
        whole[:known, :known] = entries
        whole[distances.first_order : distances.first_courier, known:] = future
        return [[entry if entry < math.inf else None for entry in row] for row in whole.tolist()]

    ids = [str(number) for number in range(size)]
    store = {site.id: ids[s] for s, site in enumerate(instance.stores)}
    orders = [
        order.model_copy(
            update={"id": name, "offers": tuple(o.model_copy(update={"store": store[o.store]}) for o in order.offers)}
        )
        for order, name in zip(instance.orders, ids[distances.first_order :], strict=False)
    ]
    couriers = zip(instance.couriers, ids[distances.first_courier :], strict=False)
    return instance.replace(
        matrix=Matrix.model_validate(
            {"ids": ids, "distance": widened(distances.distance), "time": widened(distances.time)}
        ),
        stores=[site.model_copy(update={"id": store[site.id]}) for site in instance.stores],
        orders=orders,
        couriers=[courier.model_copy(update={"id": name}) for courier, name in couriers],
        scenarios=[Scenario(probability=1, orders=tuple(Spot(id=name) for name in ids[known:]))],
    )


def with_own_ids(instance: HelpMeBuyInstance, plan: Plan) -> Plan:
    """A plan of the mean-value problem as a plan of the instance."""
    sites: list[Site] = [*instance.stores, *instance.orders, *instance.couriers]
    own: dict[str | None, str] = {str(number): site.id for number, site in enumerate(sites)}

    def restored(stop: str | Stop) -> str | Stop:
        if isinstance(stop, str):
            return own[stop]
        return stop.model_copy(update={"pickup": own[stop.pickup], "at": own[stop.at]})

    return Plan(routes=tuple(Route(vehicle=own[r.vehicle], stops=tuple(map(restored, r.stops))) for r in plan.routes))


def expected_distances(scenarios: Sequence[Floats], probabilities: Sequence[float]) -> Floats:
    """[order, mean future order], from each scenario's [order, future order].

    The largest scenario's future orders are slots, and each other scenario's are matched to them. As many slots are
    kept as orders are expected, the likeliest first. An arc that is missing more often than not stays missing.
    """
    possible = [(lengths, p) for lengths, p in zip(scenarios, probabilities, strict=True) if p > 0]
    reference, _ = max(possible, key=lambda pair: (pair[0].shape[1], pair[1]))
    total, reachable = np.zeros(reference.shape), np.zeros(reference.shape)
    filled = np.zeros(reference.shape[1])
    for lengths, probability in possible:
        slots, exists = _slots(lengths, reference), np.isfinite(lengths)
        total[:, slots] += probability * np.where(exists, lengths, 0)
        reachable[:, slots] += probability * exists
        filled[slots] += probability
    mean = np.divide(total, reachable, out=np.full(reference.shape, np.inf), where=2 * reachable >= filled)
    kept = np.argsort(-filled, kind="stable")[: math.floor(filled.sum() + 0.5 + 1e-9)]
    return np.asarray(mean[:, np.sort(kept)])


def _slots(lengths: Floats, reference: Floats) -> Ints:
    """Two future orders are alike if each known order is about as far from both, which needs no coordinates."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    far = 2 * max(part[np.isfinite(part)].max(initial=1) for part in (lengths, reference))
    unlike = cdist(np.minimum(lengths, far).T, np.minimum(reference, far).T, "sqeuclidean")
    return np.asarray(linear_sum_assignment(unlike)[1], dtype=np.int64)
