"""Cooperative delivery in tables and graphs."""

from milebound.data.cooperative.instance import VAN, CooperativeInstance
from milebound.io.tables.form import GraphForm, TableForm


def _route_ends(instance: CooperativeInstance, vehicle: str) -> list[tuple[str, str]]:
    depot = "depot", instance.depot.id
    return [depot, depot if vehicle == VAN else ("shopper", vehicle)]


TABLES = TableForm(
    usual_names={
        "depart": ("departure", "departure time", "departs", "leaves", "open", "open time"),
        "appears": ("appeared", "ordered"),
    },
    nouns={"dynamic": ("customer", "order"), "shoppers": ("shopper", "driver")},
    inner_lists={"dynamic.attributes": ("attributes", "customer")},
    graph=GraphForm(stops=("customer", "dynamic", "depot"), route_ends=_route_ends),
)
