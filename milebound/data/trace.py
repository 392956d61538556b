"""What a column-generation loop did: its rounds, its tree, and one of its LPs. Nothing here knows what a column is.

A loop writes to a `Tracer`, which gives a frozen `Trace` at any moment. Values are in the problem's own sense.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from milebound.data.fields import Record

if TYPE_CHECKING:
    import pandas as pd

Ending = Literal["open", "branched", "pruned", "infeasible", "solved", "enumerated"]

_MOST_ROWS_STORED = 2000  # of rounds, and of nodes
_MOST_COLUMNS_STORED = 200  # beyond which the unused ones are left out
_DTYPES: dict[Any, str] = {bool: "bool", int: "int64", int | None: "Int64", float: "float64", float | None: "float64"}


@dataclass(frozen=True, slots=True)
class TraceRound:
    """One solve of the master and the pricing that followed it."""

    round: int
    node: int | None  # None outside the tree, as in a dive
    phase: str
    master_value: float
    artificial: bool  # the master used artificial variables, so its value may be better than that of any real mix
    lagrangian_bound: float | None  # on the node; None unless pricing was exact
    columns: int  # in the master, when it was solved
    cuts: int
    master_seconds: float
    pricing_seconds: float
    seconds: float  # since the solve began

    def __str__(self) -> str:
        place = "" if self.node is None else f"node {self.node}"
        value = f"{self.master_value:.8g}{'*' if self.artificial else ''}"
        bound = "-" if self.lagrangian_bound is None else f"{self.lagrangian_bound:.8g}"
        return (
            f"round {self.round:<5} {place:<9} {self.phase:<7}  master {value:<11}  bound {bound:<10}  "
            f"columns {self.columns:<5} cuts {self.cuts:<4} "
            f"LP {self.master_seconds:.3f} s  pricing {self.pricing_seconds:.3f} s"
        )


@dataclass(frozen=True, slots=True)
class TraceNode:
    node: int
    parent: int | None
    depth: int
    bound: float | None
    ending: Ending
    branch: str | None  # what it adds to its parent, in words


@dataclass(frozen=True, slots=True)
class Dual:
    kind: str
    name: str
    dual: float


class MasterLP(Record):
    """An optimum of the master. If it has `converged`, pricing has shown that no other column would improve it."""

    round: int
    value: float
    converged: bool
    column_count: int
    columns: tuple[dict[str, Any], ...] = Field(default=(), repr=False)
    duals: tuple[Dual, ...] = Field(default=(), repr=False)


class Trace(Record):
    """The counts are those of the whole run, also where the rows have been `abridged`."""

    maximise: bool = False
    round_count: int = 0
    node_count: int = 0
    lp: MasterLP | None = None
    rounds: tuple[TraceRound, ...] = Field(default=(), repr=False)
    nodes: tuple[TraceNode, ...] = Field(default=(), repr=False)

    def rounds_frame(self) -> "pd.DataFrame":
        return _frame(TraceRound, self.rounds, rounds=self.round_count)

    def nodes_frame(self) -> "pd.DataFrame":
        return _frame(TraceNode, self.nodes, nodes=self.node_count)

    def duals_frame(self) -> "pd.DataFrame":
        return _frame(Dual, self.lp.duals if self.lp else (), **self._about_lp)

    def columns_frame(self, labels: Sequence[str]) -> "pd.DataFrame":
        """`labels` say what a column stands for. Any others that the columns have come last."""
        import pandas as pd

        columns, figures = self.lp.columns if self.lp else (), ("cost", "weight", "reduced_cost")
        names = dict.fromkeys([*labels, *figures, *(name for column in columns for name in column)])
        frame = pd.DataFrame(list(columns), columns=list(names)).astype(dict.fromkeys(figures, "float64"))
        frame.attrs = self._about_lp
        return frame

    @property
    def _about_lp(self) -> dict[Any, Any]:
        return self.lp.model_dump(exclude={"columns", "duals"}) if self.lp else {}

    def abridged(self, most: int = _MOST_ROWS_STORED) -> "Trace":
        """For a file: the first rounds and a sample of the rest, the top of the tree, and the columns in use."""
        rounds, lp = self.rounds, self.lp
        if len(rounds) > most:
            head, rest = rounds[: most // 2], rounds[most // 2 :]
            rounds = head + rest[::-1][:: math.ceil(len(rest) / (most - len(head)))][::-1]
        if lp and len(lp.columns) > _MOST_COLUMNS_STORED:
            lp = lp.model_copy(update={"columns": tuple(column for column in lp.columns if column["weight"])})
        return self.model_copy(update={"rounds": rounds, "nodes": self.nodes[:most], "lp": lp})


def _frame(row_type: Any, rows: Sequence[Any], **about: Any) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(
        {
            field.name: pd.Series([getattr(row, field.name) for row in rows], dtype=_DTYPES.get(field.type, "object"))
            for field in fields(row_type)
        }
    )
    frame.attrs.update(about.items())
    return frame


class Tracer:
    """Takes notes for one solve, in which several loops may take turns. `on_round` hears of each round as it ends."""

    def __init__(
        self,
        *,
        maximise: bool = False,
        clock: Callable[[], float] | None = None,
        on_round: Callable[[TraceRound], object] | None = None,
    ) -> None:
        self.sign = -1 if maximise else 1
        """Turns a value of a master that minimises into the problem's sense."""
        self.on_round = on_round
        self.node = 0
        """The one in work."""
        began = time.monotonic()
        self._clock = clock or (lambda: time.monotonic() - began)
        self._rounds: list[TraceRound] = []
        self._nodes: list[TraceNode] = []
        self._lp: MasterLP | None = None

    @property
    def round_count(self) -> int:
        return len(self._rounds)

    @property
    def lp(self) -> MasterLP | None:
        return self._lp

    def add_round(
        self,
        master_value: float,
        lagrangian_bound: float | None = None,
        *,
        columns: int,
        master_seconds: float,
        pricing_seconds: float,
        cuts: int = 0,
        node: int | None = 0,
        phase: str = "pricing",
        artificial: bool = False,
    ) -> None:
        """Rounds are numbered from 1 as they come. An infinite bound is no bound."""
        times = round(master_seconds, 6), round(pricing_seconds, 6), round(self._clock(), 6)
        values = float(master_value), bool(artificial), _finite(lagrangian_bound)
        self._rounds.append(
            latest := TraceRound(self.round_count + 1, node, phase, *values, int(columns), cuts, *times)
        )
        if self.on_round:
            self.on_round(latest)

    def add_node(self, parent: int | None, bound: float, branch: str | None = None) -> int:
        """An open node. Returns its number; the first is 0."""
        depth = 0 if parent is None else self._nodes[parent].depth + 1
        self._nodes.append(TraceNode(len(self._nodes), parent, depth, _finite(bound), "open", branch))
        return len(self._nodes) - 1

    def update_node(self, node: int, bound: float, ending: Ending) -> None:
        self._nodes[node] = replace(self._nodes[node], bound=_finite(bound), ending=ending)

    def set_lp(
        self,
        value: float,
        columns: Iterable[Mapping[str, Any]],
        duals: Iterable[tuple[str, str, float]],
        *,
        converged: bool,
    ) -> None:
        """The LP of the latest round, in place of any earlier one.

        A column has a `cost`, a `weight` and perhaps a `reduced_cost`, beside labels that say what it stands for. All
        are plain JSON values: lists, not tuples. A dual is the kind of its row, the row's name, and the value.
        """
        listed = tuple(map(dict, columns))
        self._lp = MasterLP.model_construct(
            round=self.round_count,
            value=float(value),
            converged=bool(converged),
            column_count=len(listed),
            columns=listed,
            duals=tuple(Dual(kind, name, float(dual) + 0.0) for kind, name, dual in duals),
        )

    def trace(self) -> Trace | None:
        """All that has happened so far, or None if no master has been solved."""
        # In this order, since the loop may be at work in another thread, and a round names a node.
        lp, rounds, nodes = self._lp, tuple(self._rounds), tuple(self._nodes)
        if not rounds and lp is None:
            return None
        return Trace.model_construct(
            maximise=self.sign < 0, round_count=len(rounds), node_count=len(nodes), lp=lp, rounds=rounds, nodes=nodes
        )


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
