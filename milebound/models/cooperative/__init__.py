"""Formulations of the cooperative problem."""

from milebound.models.cooperative.compact import COMPACT

__all__ = ["COMPACT"]
