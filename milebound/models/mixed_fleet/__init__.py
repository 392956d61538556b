"""Formulations of the mixed-fleet problem."""

from milebound.models.mixed_fleet.compact import COMPACT
from milebound.models.mixed_fleet.set_partitioning import SET_PARTITIONING

FORMULATIONS = (COMPACT, SET_PARTITIONING)

__all__ = ["COMPACT", "FORMULATIONS", "SET_PARTITIONING"]
