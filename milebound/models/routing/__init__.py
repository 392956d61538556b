"""Exact Pyomo models of the routing problem."""

from milebound.models.routing.commodity_flow import COMMODITY_FLOW
from milebound.models.routing.compact import COMPACT
from milebound.models.routing.set_partitioning import SET_PARTITIONING
from milebound.models.routing.three_index import THREE_INDEX
from milebound.models.routing.two_index import TWO_INDEX

__all__ = ["COMMODITY_FLOW", "COMPACT", "SET_PARTITIONING", "THREE_INDEX", "TWO_INDEX"]
