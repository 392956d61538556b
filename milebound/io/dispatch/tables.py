"""A dispatch day in tables and graphs."""

from milebound.io.tables.form import GraphForm, TableForm
from milebound.io.tables.usual_names import reference_names

TABLES = TableForm(
    usual_names={
        "on": ("on time", "shift start", "start"),
        "off": ("off time", "shift end", "end"),
        "expected": ("expected at", "expected time", "expected ready"),
        "ready": ("ready at", "ready time"),
        "prep": ("prep time", "preparation time"),
        "restaurant": reference_names("restaurant"),
    },
    durations=("prep", "pickup_service", "dropoff_service", "max_delay"),
    graph=GraphForm(stops=("order",), source="restaurant", route_ends=lambda _, vehicle: [("courier", vehicle)]),
)
