"""Routing in tables and graphs."""

from milebound.data.routing.instance import RoutingInstance
from milebound.io.routing import customer_table
from milebound.io.tables.form import GraphForm, SingleTable, TableForm


def _route_ends(instance: RoutingInstance, vehicle: str) -> list[tuple[str, str]]:
    own = next((kind for kind in instance.vehicles if kind.id == vehicle), None)
    return [("depot", own.depot)] * (2 if own.returns else 1) if own else []


TABLES = TableForm(
    usual_names={"penalty": ("penalties", "prize", "skip penalty", "skip cost")},
    single_table=SingleTable(
        "a customer table with a header such as id, x, y, demand",
        customer_table.columns,
        customer_table.fields,
        side_lists=("vehicles",),
        review=customer_table.note_loads,
    ),
    graph=GraphForm(route_ends=_route_ends),
)
