"""How the shared column-generation loop and its tree, which minimise, write to a tracer."""

import copy
from collections.abc import Iterable
from typing import Any, Self

from milebound.data.trace import Ending, Tracer


class Scribe:
    """Knows nothing of what a column stands for. A subclass adds the cuts, the words for a branch, and the LP."""

    def __init__(self, tracer: Tracer | None = None) -> None:
        self.tracer = tracer or Tracer()
        self._aside: str | None = None
        self._settled = 0.0
        self._same_master = True

    def aside(self, phase: str, settled: float = 0.0, *, same_master: bool = True) -> Self:
        """For a loop whose bounds prove nothing, such as a dive. It notes no nodes and no bounds.

        `settled` is the cost of what has been fixed and has left the master. Only the `same_master`, with the
        problem's own costs, may give the trace its LP.
        """
        other = copy.copy(self)
        other._aside, other._settled, other._same_master = phase, settled, same_master and self._same_master
        return other

    def count_cuts(self, master: Any) -> int:
        return 0

    def describe_branch(self, master: Any, parent: Any, side: Any) -> str | None:
        """What the restriction `side` adds to the restriction `parent`."""
        return None

    def set_lp(self, master: Any, relaxation: Any, converged: bool) -> None:
        """Give the tracer the columns and duals of this relaxation. The master still has the same rows."""

    def note_lp(
        self, value: float, columns: Iterable[dict[str, Any]], duals: Iterable[tuple[str, str, float]], converged: bool
    ) -> None:
        """For `set_lp`: from the figures of a master that minimises to those of the model."""
        sign = self.tracer.sign
        turned = (each | {name: sign * each[name] + 0.0 for name in ("cost", "reduced_cost")} for each in columns)
        prices = ((kind, name, sign * dual) for kind, name, dual in duals)
        self.tracer.set_lp(sign * value, turned, prices, converged=converged)

    def note_root(self, master: Any, relaxation: Any, converged: bool) -> None:
        if self._same_master:
            self.set_lp(master, relaxation, converged and self._aside is None)

    def note_round(
        self, phase: str, relaxation: Any, bound: float, size: tuple[int, int], seconds: tuple[float, float]
    ) -> None:
        """`size` is the master's columns and cuts, and `seconds` are those of the master and of pricing."""
        tracer, aside = self.tracer, self._aside
        tracer.add_round(
            tracer.sign * (relaxation.value + self._settled),
            None if aside else tracer.sign * bound,
            columns=size[0],
            cuts=size[1],
            master_seconds=seconds[0],
            pricing_seconds=seconds[1],
            node=None if aside else tracer.node,
            phase=aside or phase,
            artificial=relaxation.uses_artificials,
        )

    def open_node(self, parent: int | None, bound: float, branch: str | None = None) -> int:
        return -1 if self._aside else self.tracer.add_node(parent, self.tracer.sign * bound, branch)

    def enter_node(self, node: int) -> None:
        if self._aside is None:
            self.tracer.node = node

    def note_node(self, node: int, bound: float, ending: Ending) -> None:
        if self._aside is None:
            self.tracer.update_node(node, self.tracer.sign * bound, ending)
