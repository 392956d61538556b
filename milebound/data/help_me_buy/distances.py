"""A help-me-buy instance as arrays, for solvers. Places are numbered stores first, then orders, then couriers."""

from dataclasses import dataclass

import numpy as np

from milebound.data.geometry import distances_between, travel_matrices
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Distances:
    """Infinite where there is no arc. Courier k needs `pace[k] * time`, also where a matrix states the times."""

    distance: Floats
    time: Floats
    pace: Floats
    rate: Floats  # [courier]
    first_order: int
    first_courier: int
    future: tuple[Floats, ...]  # for each scenario, [order, future order]

    @staticmethod
    def of(instance: HelpMeBuyInstance) -> "Distances":
        places = [*instance.stores, *instance.orders, *instance.couriers]
        distance, time = travel_matrices(places, instance.matrix, instance.speed)
        return Distances(
            distance=distance,
            time=time,
            pace=np.array([instance.speed / (courier.speed or instance.speed) for courier in instance.couriers]),
            rate=np.array([courier.cost_per_distance for courier in instance.couriers], dtype=np.float64),
            first_order=len(instance.stores),
            first_courier=len(instance.stores) + len(instance.orders),
            future=tuple(distances_between(instance.orders, s.orders, instance.matrix) for s in instance.scenarios),
        )
