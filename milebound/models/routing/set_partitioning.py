"""The set-partitioning model over all routes: choose[t] is 1 if route t is driven.

    min  Σ cost_t choose_t + Σ penalty_j skip_j
    s.t. Σ_{t visits j} choose_t + skip_j = 1        (serve)
         Σ_{t of type k} choose_t ≤ vehicles_k       (fleet)

There is one route for each type and set of customers, since only the cheapest legal order can matter.
"""

from collections.abc import Sequence
from dataclasses import replace

from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network, to_plan, to_tours
from milebound.models.listed_routes import TooManyRoutes, over_listed_routes
from milebound.models.routing.enumeration import enumerate_tours
from milebound.models.routing.graph import MAX_CUSTOMERS
from milebound.models.routing.sequences import cheapest_orders, every_order


def _list_tours(instance: RoutingInstance) -> list[Tour]:
    if len(instance.places) - len(instance.depots) > MAX_CUSTOMERS:
        raise TooManyRoutes
    network = to_network(instance)
    return every_order(network) if _needs_every_order(network) else enumerate_tours(network)


def _select(network: Network, tours: Sequence[Tour]) -> dict[Tour, float]:
    if _needs_every_order(network):
        return cheapest_orders(network, tours)
    return {tour: network.tour_cost(tour) for tour in tours}


def _needs_every_order(network: Network) -> bool:
    """Whether cost and time alone cannot tell which of two paths is the better."""
    return bool(network.features & {Feature.RESOURCES, Feature.PAIRS})


def _to_plan(instance: RoutingInstance, tours: Sequence[Tour]) -> Plan:
    return to_plan(instance, tours, to_network(instance) if instance.features else None)


_SUMMARY = "A binary for each possible route: the strongest bound, where the routes are few enough to list"
SET_PARTITIONING = replace(
    over_listed_routes(_SUMMARY, _list_tours, to_network, _to_plan, to_tours, _select),
    supports=ROUTING_RULES | {Feature.RESOURCES},
)
