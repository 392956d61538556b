"""Re-routing: the order in which one courier makes its open stops."""

from milebound.heuristics.dispatch.rerouting.driver import EXACT_STOPS, best_sequence, compile_rerouting, scheduled

__all__ = ["EXACT_STOPS", "best_sequence", "compile_rerouting", "scheduled"]
