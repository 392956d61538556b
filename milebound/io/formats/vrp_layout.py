"""The specifications and sections of a VRPLIB file, checked before the vrplib package parses them.

That package keeps the last of two equal keys, drops index columns unread, stops at any line that contains "EOF", and
takes a matrix's shape from the line breaks. So it is handed only verified data, laid out as it expects.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from milebound.data.validation import limits
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import input_error
from milebound.io.formats.lines import Line, is_number, lines_of, number_faults, numbers
from milebound.runtime.notes import note

_WORDS = {
    "NAME",
    "COMMENT",
    "TYPE",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
}
_PER_VEHICLE = (
    "CAPACITY",
    "VEHICLES_DEPOT",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_MAX_RELOADS",
)
_COUNTS = {"DIMENSION", "VEHICLES"}
_MOST_NODES = limits.STOPS + limits.DEPOTS
_NUMBERS = {*_COUNTS, *_PER_VEHICLE, "SERVICE_TIME", "RELEASE_TIME", "DISTANCE", "SCALE"}
# For each table: the specification that counts its rows, and its columns.
_TABLES: dict[str, tuple[str, tuple[str, ...]]] = {
    "NODE_COORD_SECTION": ("DIMENSION", ("node", "x", "y")),
    "DISPLAY_DATA_SECTION": ("DIMENSION", ("node", "x", "y")),
    "DEMAND_SECTION": ("DIMENSION", ("node", "demand")),
    "TIME_WINDOW_SECTION": ("DIMENSION", ("node", "open", "close")),
    "SERVICE_TIME_SECTION": ("DIMENSION", ("node", "service time")),
    "BACKHAUL_SECTION": ("DIMENSION", ("node", "amount")),
    "RELEASE_TIME_SECTION": ("DIMENSION", ("node", "release time")),
    "PICKUP_AND_DELIVERY_SECTION": (
        "DIMENSION",
        ("node", "demand", "open", "close", "service time", "pickup", "delivery"),
    ),
    "PRIZE_SECTION": ("DIMENSION", ("node", "prize")),
    **{f"{name}_SECTION": ("VEHICLES", ("vehicle", "value")) for name in _PER_VEHICLE},
}
_STREAMS = {"EDGE_WEIGHT_SECTION", "DEPOT_SECTION"}
_LOADS = {"DEMAND_SECTION", "BACKHAUL_SECTION", "CAPACITY_SECTION"}
# Each row of these is an index and any number of nodes. For each: the specification that counts its rows, if any.
_NODE_LISTS = {
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "VEHICLES",
    "VEHICLES_RELOAD_DEPOT_SECTION": "VEHICLES",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "",
}
_SYNONYMS = {"LINEHAUL_SECTION": "DEMAND_SECTION"}
_FEATURES = {
    "DEMAND_DIMENSION": "several load dimensions of LKH-3's pickup and delivery tours",
    "DRAFT_LIMIT_SECTION": "draft limits",
    "FIXED_EDGES_SECTION": "edges that must be used",
    "RISK_THRESHOLD": "a limit on risk",
}
_SECTION = re.compile(r"(\w+_SECTION)\s*:?", re.IGNORECASE)


def parse(text: str) -> tuple[dict[str, Any], list[str]]:
    """Values by lower-case name, without `_SECTION`, and the faults of table cells, which are UNKNOWN among them.

    Tables are lists in the order of their index column. Nodes count from 0 in `depot`, in the lists of nodes, and in
    `backhaul_nodes`, which holds the backhauls of a file that marks them.
    """
    from vrplib.parse import parse_vrplib

    layout = _VrpLayout()
    layout.scan(lines_of(text))
    if not layout.faults:
        layout.unify_dialects()
    if faults := layout.faults or list(layout.size_faults()) or list(layout.data_faults()):
        raise input_error([*faults, *layout.cell_faults])
    parsed = parse_vrplib("\n".join(layout.tidy_lines()), compute_edge_weights=False)
    values = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in parsed.items()}
    if layout.cell_faults:
        values = {name: _unknown_for_nan(value) for name, value in values.items()}
    words = {name.lower(): word for name, word in layout.specifications.items() if name in _WORDS}
    return values | words | layout.node_lists(), layout.cell_faults


def _unknown_for_nan(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_unknown_for_nan, value))
    return UNKNOWN if isinstance(value, float) and math.isnan(value) else value


def _columns(name: str, rows: list[Line]) -> tuple[str, ...]:
    """Those that each row must have. A table of loads has as many dimensions as most of its rows."""
    columns = _TABLES[name][1] if name in _TABLES else ("index",) if name in _NODE_LISTS else ()
    if name in _LOADS and rows:
        ((width, _),) = Counter(len(row.text.split()) for row in rows).most_common(1)
        return columns + columns[-1:] * (width - len(columns))
    return columns


def _has_shape(name: str, rows: list[Line], width: int) -> bool:
    """Whether each row of a table of nodes has its index and the right number of cells, whatever they hold."""
    of_nodes = name in _TABLES and _TABLES[name][0] == "DIMENSION"
    return of_nodes and all(len(row) == width and known(row[0]) for row in map(numbers, rows))


@dataclass
class _VrpLayout:
    specifications: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    cell_faults: list[str] = field(default_factory=list)
    backhauls: list[float] | None = None

    def scan(self, lines: list[Line]) -> None:
        rows: list[Line] | None = None
        for line in lines:
            if line.text.upper() == "EOF":
                self.faults += [line.fault("there is more text after EOF")] if line is not lines[-1] else []
                break
            if match := _SECTION.fullmatch(line.text):
                name = self._admit(_SYNONYMS.get(match[1].upper(), match[1].upper()), line)
                rows = self.sections[name] = []
            elif ":" in line.text:
                self._specify(line)
                rows = None
            elif rows is not None:
                rows.append(line)
            else:
                self.faults.append(line.fault(f"{line.text[:40]!r} has no colon; a specification is 'KEY : value'"))
        if "DIMENSION" not in self.specifications:
            self.faults.append("DIMENSION is missing")

    def _specify(self, line: Line) -> None:
        key, value = (part.strip() for part in line.text.split(":", 1))
        name = self._admit(key.upper(), line)
        if name in _COUNTS and not re.fullmatch(r"[0-9]{1,18}", value):
            self.faults.append(line.fault(f"{name} must be a whole number, not {value!r}"))
        elif name in _NUMBERS and not is_number(value):
            self.faults.append(line.fault(f"{name} must be one number, not {value!r}"))
        elif name.endswith("_SECTION"):
            self.faults.append(line.fault(f"the data of {name} must start on the next line"))
        elif name == "COMMENT" and name in self.specifications:
            value = f"{self.specifications[name]} {value}"
        self.specifications[name] = value if name in ("NAME", "COMMENT") else value.upper()

    def _admit(self, name: str, line: Line) -> str:
        stem = name.removesuffix("_SECTION")
        if name not in {*_WORDS, *_NUMBERS, *_TABLES, *_STREAMS, *_NODE_LISTS}:
            feature = f" ({_FEATURES[name]})" if name in _FEATURES else ""
            self.faults.append(line.fault(f"{name}{feature} is not supported"))
        elif name != "COMMENT" and (stem in self.specifications or f"{stem}_SECTION" in self.sections):
            self.faults.append(line.fault(f"{stem} is given more than once"))
        return name

    def unify_dialects(self) -> None:
        self._take_node_kinds()
        self._take_backhaul_list()
        if "PICKUP_AND_DELIVERY_SECTION" in self.sections:
            self._renumber_first_rows()

    def _take_node_kinds(self) -> None:
        """Queiroga and others write `node kind x y`, where -1 is a depot, 0 a delivery and 1 a pickup."""
        rows = self.sections.get("NODE_COORD_SECTION", [])
        if not rows or any(len(row.text.split()) != 4 for row in rows):
            return
        kinds = {cells[0]: cells[1] for cells in map(numbers, rows)}
        depots = self._depots() if "DEPOT_SECTION" in self.sections else [1]
        if any(kind not in ((-1,) if node in depots else (0, 1)) for node, kind in kinds.items()):
            return
        if "BACKHAUL_SECTION" in self.sections:
            self.faults.append("BACKHAUL_SECTION is given, but NODE_COORD_SECTION marks the backhauls already")
        self.backhauls = [node for node, kind in kinds.items() if kind == 1]
        rows[:] = (Line(row.number, re.sub(r"\s+\S+", "", row.text, count=1)) for row in rows)

    def _take_backhaul_list(self) -> None:
        """LKH-3 lists the nodes and ends with -1. PyVRP's section of that name is a table of amounts."""
        rows = self.sections.get("BACKHAUL_SECTION", [])
        last = rows[-1].text.split() if rows else []
        is_table = len(rows) == int(self.specifications["DIMENSION"]) and len(last) > 1
        if last[-1:] == ["-1"] and not is_table:
            del self.sections["BACKHAUL_SECTION"]
            self.backhauls = [node for row in rows for node in numbers(row)][:-1]
            faults = [fault for row in rows for fault in number_faults(row, (), more=True)]
            self.faults += (f"BACKHAUL_SECTION, {fault}" for fault in faults)
            self.faults += () if faults else (f"BACKHAUL_SECTION: {f}" for f in self._node_faults(self.backhauls))

    def _renumber_first_rows(self) -> None:
        """PyVRP's copies of Li and Lim's files number their rows 0, 2, 3 and so on."""
        tables = [rows for name, rows in self.sections.items() if name in _TABLES and len(rows) > 1]
        skipping = [rows for rows in tables if [row.text.split()[0] for row in rows[:2]] == ["0", "2"]]
        for rows in skipping:
            rows[0] = Line(rows[0].number, "1" + rows[0].text[1:])
        if skipping:
            note("rows are numbered 0, 2, 3 and so on; row 0 is read as node 1, as in PyVRP")

    def node_lists(self) -> dict[str, Any]:
        lists: dict[str, Any] = {
            name.removesuffix("_SECTION").lower(): [[n - 1 for n in row[1:]] for row in sorted(map(numbers, rows))]
            for name, rows in self.sections.items()
            if name in _NODE_LISTS
        }
        return lists if self.backhauls is None else lists | {"backhaul_nodes": [node - 1 for node in self.backhauls]}

    def size_faults(self) -> Iterator[str]:
        size, explicit = int(self.specifications["DIMENSION"]), "EDGE_WEIGHT_SECTION" in self.sections
        if size > (most := limits.MATRIX_IDS if explicit else _MOST_NODES):
            yield f"DIMENSION: {limits.excess(size, 'nodes in a matrix' if explicit else 'nodes', most)}"

    def data_faults(self) -> Iterator[str]:
        for name, rows in self.sections.items():
            columns = _columns(name, rows)
            faults = [fault for row in rows for fault in number_faults(row, columns, more=name not in _TABLES)]
            if faults and _has_shape(name, rows, len(columns)):
                self.cell_faults += (f"{name}, {fault}" for fault in faults)
                yield from self._index_faults(name)
            elif faults:
                yield from (f"{name}, {fault}" for fault in faults)
            elif name in _TABLES:
                yield from self._index_faults(name)
            elif name in _NODE_LISTS:
                yield from self._index_faults(name)
                yield from (f"{name}, {row.fault(f)}" for row in rows for f in self._node_faults(numbers(row)[1:]))
            elif name == "DEPOT_SECTION":
                yield from self._depot_faults()
            else:
                yield from self._matrix_faults()

    def _index_faults(self, name: str) -> Iterator[str]:
        counter, rows = _TABLES[name][0] if name in _TABLES else _NODE_LISTS[name], self.sections[name]
        size = int(self.specifications.get(counter, len(rows)))
        if len(rows) != size or not rows:
            yield f"{name} has {len(rows)} rows, but {counter} is {size}" if counter else f"{name} has no rows"
            return
        unseen = set[float](range(1, size + 1))
        for row in rows:
            index = numbers(row)[0]
            if index not in unseen:
                yield f"{name}, " + row.fault(f"index {index} is repeated or outside 1 to {size}")
            unseen.discard(index)

    def _depot_faults(self) -> Iterator[str]:
        depots = self._depots()
        if not depots:
            yield "DEPOT_SECTION lists no depot"
        if len(depots) > limits.DEPOTS:
            yield f"DEPOT_SECTION: {limits.excess(len(depots), 'depots', limits.DEPOTS)}"
            return
        yield from (f"DEPOT_SECTION: {fault}" for fault in self._node_faults(depots))

    def _node_faults(self, nodes: list[float]) -> Iterator[str]:
        size, seen = int(self.specifications["DIMENSION"]), set[float]()
        for node in nodes:
            if not (isinstance(node, int) and 1 <= node <= size) or node in seen:
                yield f"node {node} is repeated or outside 1 to {size}"
            seen.add(node)

    def _depots(self) -> list[float]:
        nodes = [node for row in self.sections["DEPOT_SECTION"] for node in numbers(row)]
        return nodes[:-1] if nodes[-1:] == [-1] else nodes

    def _matrix_faults(self) -> Iterator[str]:
        size, form = int(self.specifications["DIMENSION"]), self.specifications.get("EDGE_WEIGHT_FORMAT")
        expected = {"FULL_MATRIX": size * size, "LOWER_ROW": size * (size - 1) // 2}
        if self.specifications.get("EDGE_WEIGHT_TYPE") != "EXPLICIT":
            yield "EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE : EXPLICIT"
        elif form not in expected:
            yield f"EDGE_WEIGHT_FORMAT {form or '(missing)'} is not supported; use FULL_MATRIX or LOWER_ROW"
        elif (found := sum(1 for _ in self._weights())) != expected[form] or not found:
            yield f"EDGE_WEIGHT_SECTION has {found} values, but a {form} of DIMENSION {size} has {expected[form]}"

    def _weights(self) -> Iterator[str]:
        return chain.from_iterable(row.text.split() for row in self.sections["EDGE_WEIGHT_SECTION"])

    def tidy_lines(self) -> Iterator[str]:
        for name, value in self.specifications.items():
            if name in _NUMBERS or (name.startswith("EDGE_WEIGHT") and "EDGE_WEIGHT_SECTION" in self.sections):
                yield f"{name} : {value}"
        for name, rows in self.sections.items():
            if name in _NODE_LISTS:
                continue
            yield name
            if name in _TABLES:
                yield from (" ".join(map(str, row)) for row in sorted(map(numbers, rows)))
            elif name == "DEPOT_SECTION":
                yield from map(str, self._depots())
            else:
                weights, size = self._weights(), int(self.specifications["DIMENSION"])
                while row := " ".join(islice(weights, size)):
                    yield row
