"""Formulations of the cooperative problem."""

from milebound.models.cooperative.compact import COMPACT

FORMULATIONS = (COMPACT,)

__all__ = ["COMPACT", "FORMULATIONS"]
