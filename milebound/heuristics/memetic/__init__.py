"""The memetic algorithm of the store-day paper's §3.4.1, for one class of vehicles that must do every job."""

from milebound.heuristics.memetic.evolution import compile_memetic, memetic

__all__ = ["compile_memetic", "memetic"]
