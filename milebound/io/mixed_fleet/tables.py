"""A mixed fleet in tables and graphs."""

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.io.tables.form import GraphForm, TableForm


def _route_ends(instance: MixedFleetInstance, vehicle: str) -> list[tuple[str, str]]:
    own = next((van for van in instance.dedicated if van.id == vehicle), None)
    return [("depot", own.depot)] * 2 if own else [("occasional", vehicle)]


TABLES = TableForm(
    usual_names={"depots": ("depot", "depot ids", "depot id", "stocked at", "warehouses", "warehouse")},
    nouns={"tasks": ("task", "order"), **dict.fromkeys(("dedicated", "occasional"), ("vehicle", "driver"))},
    times="elapsed",
    graph=GraphForm(stops=("customer", "dropoff", "depot"), route_ends=_route_ends),
)
