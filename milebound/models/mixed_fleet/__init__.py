"""Formulations of the mixed-fleet problem."""

from milebound.models.mixed_fleet.compact import COMPACT
from milebound.models.mixed_fleet.set_partitioning import SET_PARTITIONING

__all__ = ["COMPACT", "SET_PARTITIONING"]
