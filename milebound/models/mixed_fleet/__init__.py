"""Formulations of the mixed-fleet problem."""

from milebound.models.mixed_fleet.compact import COMPACT, COMPACT_BIG_M
from milebound.models.mixed_fleet.set_partitioning import SET_PARTITIONING

__all__ = ["COMPACT", "COMPACT_BIG_M", "SET_PARTITIONING"]
