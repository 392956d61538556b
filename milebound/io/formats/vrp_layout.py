"""The specifications and sections of a VRPLIB file, checked before the vrplib package parses them.

That package keeps the last of two equal keys, drops index columns unread, stops at any line that contains "EOF", and
takes a matrix's shape from the line breaks. So it is handed only verified data, laid out as it expects.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from milebound.data.validation import limits
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import input_error
from milebound.io.formats.lines import Line, is_number, lines_of, number_faults, numbers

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
)
_COUNTS = {"DIMENSION", "VEHICLES"}
_MOST_NODES = limits.STOPS + limits.DEPOTS
_NUMBERS = {*_COUNTS, *_PER_VEHICLE, "SERVICE_TIME", "DISTANCE", "SCALE"}
# For each table: the specification that counts its rows, and its columns.
_TABLES: dict[str, tuple[str, tuple[str, ...]]] = {
    "NODE_COORD_SECTION": ("DIMENSION", ("node", "x", "y")),
    "DISPLAY_DATA_SECTION": ("DIMENSION", ("node", "x", "y")),
    "DEMAND_SECTION": ("DIMENSION", ("node", "demand")),
    "TIME_WINDOW_SECTION": ("DIMENSION", ("node", "open", "close")),
    "SERVICE_TIME_SECTION": ("DIMENSION", ("node", "service time")),
    "PRIZE_SECTION": ("DIMENSION", ("node", "prize")),
    **{f"{name}_SECTION": ("VEHICLES", ("vehicle", "value")) for name in _PER_VEHICLE},
}
_STREAMS = {"EDGE_WEIGHT_SECTION", "DEPOT_SECTION"}
_LOADS = {"DEMAND_SECTION", "CAPACITY_SECTION"}
_FEATURES = {
    "BACKHAUL_SECTION": "backhauls",
    "LINEHAUL_SECTION": "backhauls",
    "PICKUP_AND_DELIVERY_SECTION": "pickup and delivery",
    "RELEASE_TIME_SECTION": "release times",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "customers allowed to some vehicles only",
}
_SECTION = re.compile(r"(\w+_SECTION)\s*:?", re.IGNORECASE)


def parse(text: str) -> tuple[dict[str, Any], list[str]]:
    """Values by lower-case name, without `_SECTION`, and the faults of table cells, which are UNKNOWN among them.

    Tables are lists in the order of their index column.
    """
    from vrplib.parse import parse_vrplib

    layout = _VrpLayout()
    layout.scan(lines_of(text))
    if faults := layout.faults or list(layout.size_faults()) or list(layout.data_faults()):
        raise input_error([*faults, *layout.cell_faults])
    parsed = parse_vrplib("\n".join(layout.tidy_lines()), compute_edge_weights=False)
    values = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in parsed.items()}
    if layout.cell_faults:
        values = {name: _unknown_for_nan(value) for name, value in values.items()}
    words = {name.lower(): word for name, word in layout.specifications.items() if name in _WORDS}
    return values | words, layout.cell_faults


def _unknown_for_nan(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_unknown_for_nan, value))
    return UNKNOWN if isinstance(value, float) and math.isnan(value) else value


def _has_shape(name: str, rows: list[Line]) -> bool:
    """Whether each row of a table of nodes has its index and the right number of cells, whatever they hold."""
    counter, columns = _TABLES.get(name, (None, ()))
    return counter == "DIMENSION" and all(len(row) == len(columns) and known(row[0]) for row in map(numbers, rows))


@dataclass
class _VrpLayout:
    specifications: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    cell_faults: list[str] = field(default_factory=list)

    def scan(self, lines: list[Line]) -> None:
        rows: list[Line] | None = None
        for line in lines:
            if line.text.upper() == "EOF":
                self.faults += [line.fault("there is more text after EOF")] if line is not lines[-1] else []
                break
            if match := _SECTION.fullmatch(line.text):
                name = self._admit(match[1].upper(), line)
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
        if name not in {*_WORDS, *_NUMBERS, *_TABLES, *_STREAMS}:
            feature = f" ({_FEATURES[name]})" if name in _FEATURES else ""
            self.faults.append(line.fault(f"{name}{feature} is not supported"))
        elif name != "COMMENT" and (stem in self.specifications or f"{stem}_SECTION" in self.sections):
            self.faults.append(line.fault(f"{stem} is given more than once"))
        return name

    def size_faults(self) -> Iterator[str]:
        size, explicit = int(self.specifications["DIMENSION"]), "EDGE_WEIGHT_SECTION" in self.sections
        if size > (most := limits.MATRIX_IDS if explicit else _MOST_NODES):
            yield f"DIMENSION: {limits.excess(size, 'nodes in a matrix' if explicit else 'nodes', most)}"

    def data_faults(self) -> Iterator[str]:
        for name, rows in self.sections.items():
            columns = _TABLES[name][1] if name in _TABLES else ()
            faults = [fault for row in rows for fault in number_faults(row, columns, more=name in _STREAMS)]
            if name in _LOADS and rows and all(len(row.text.split()) > len(columns) for row in rows):
                yield f"{name} has several load dimensions, which are not supported"
            elif faults and _has_shape(name, rows):
                self.cell_faults += (f"{name}, {fault}" for fault in faults)
                yield from self._index_faults(name)
            elif faults:
                yield from (f"{name}, {fault}" for fault in faults)
            elif name in _TABLES:
                yield from self._index_faults(name)
            elif name == "DEPOT_SECTION":
                yield from self._depot_faults()
            else:
                yield from self._matrix_faults()

    def _index_faults(self, name: str) -> Iterator[str]:
        counter, rows = _TABLES[name][0], self.sections[name]
        size = int(self.specifications.get(counter, len(rows)))
        if len(rows) != size or not rows:
            yield f"{name} has {len(rows)} rows, but {counter} is {size}"
            return
        unseen = set[float](range(1, size + 1))
        for row in rows:
            index = numbers(row)[0]
            if index not in unseen:
                yield f"{name}, " + row.fault(f"index {index} is repeated or outside 1 to {size}")
            unseen.discard(index)

    def _depot_faults(self) -> Iterator[str]:
        size, depots = int(self.specifications["DIMENSION"]), self._depots()
        if not depots:
            yield "DEPOT_SECTION lists no depot"
        if len(depots) > limits.DEPOTS:
            yield f"DEPOT_SECTION: {limits.excess(len(depots), 'depots', limits.DEPOTS)}"
            return
        for position, node in enumerate(depots):
            if not (isinstance(node, int) and 1 <= node <= size) or node in depots[:position]:
                yield f"DEPOT_SECTION: node {node} is repeated or outside 1 to {size}"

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
            yield name
            if name in _TABLES:
                yield from (" ".join(map(str, row)) for row in sorted(map(numbers, rows)))
            elif name == "DEPOT_SECTION":
                yield from map(str, self._depots())
            else:
                weights, size = self._weights(), int(self.specifications["DIMENSION"])
                while row := " ".join(islice(weights, size)):
                    yield row
