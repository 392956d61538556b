"""Help-me-buy in tables and graphs."""

from milebound.io.tables.form import GraphForm, TableForm
from milebound.io.tables.usual_names import reference_names

TABLES = TableForm(
    usual_names={"store": reference_names("store")},
    times="elapsed",
    durations=("wait",),
    inner_lists={"scenarios.orders": ("future_orders", "scenario")},
    graph=GraphForm(stops=("order",), route_ends=lambda _, vehicle: [("courier", vehicle)]),
)
