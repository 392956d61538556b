"""The cooperative problem's way into the shared engine."""

from milebound.data.cooperative.network import master_names, to_network, to_plan, to_tours
from milebound.methods.engine import Engine

ENGINE = Engine(to_network, to_plan, to_tours, master_names)
