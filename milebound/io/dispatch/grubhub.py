"""A folder of Grubhub's meal delivery instances (Reyes, Erera, Savelsbergh, Sahasrabudhe and O'Neil 2018).

The files hold no forecasts. Any taken from the day's orders would tell a policy the future, so every restaurant gets
the same share and the same preparation time.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import input_error, refusing
from milebound.io.tables.columns import Column
from milebound.io.tables.files.body import read_rows
from milebound.io.tables.files.sheets import file_sheets
from milebound.io.tables.rows import Row, naming, origins_of

_Fields = dict[str, Any]

_PREP = 15  # minutes: the mean in the dispatch paper's datasets
_PARAMETERS = "instance_parameters"
_SPEED, _PICKUP, _DROPOFF = "meters_per_minute", "pickup service minutes", "dropoff service minutes"
_TARGET, _MAXIMUM = "target click-to-door", "maximum click-to-door"


def _columns(ids: Sequence[str], numbers: Sequence[str], times: Sequence[str] = ()) -> list[Column]:
    return [
        *(Column(name, "id", required=True) for name in ids),
        *(Column(name, "number", required=True) for name in numbers),
        *(Column(name, "elapsed", required=True) for name in times),
    ]


_TABLES = {
    "restaurants": _columns(["restaurant"], ["x", "y"]),
    "couriers": _columns(["courier"], ["x", "y"], ["on_time", "off_time"]),
    "orders": _columns(["order", "restaurant"], ["x", "y"], ["placement_time", "ready_time"]),
    _PARAMETERS: _columns([], [_SPEED, _PICKUP, _DROPOFF, _TARGET, _MAXIMUM]),
}


@contextmanager
def fields(folder: Path) -> Iterator[_Fields]:
    """The instance's fields. A fault raised meanwhile in one of its records names the file and the row."""
    rows, faults = _read(folder)
    parameters = _parameters(rows.pop(_PARAMETERS), faults)
    restaurants, couriers, orders = (
        [row.values for row in rows[name]] for name in ("restaurants", "couriers", "orders")
    )
    origins: dict[str, Row] = {}
    for name, table in rows.items():
        origins |= origins_of(name, (row.within(f"{name}.txt") for row in table))
    with refusing(faults), naming(origins):
        yield {
            "problem": "dispatch",
            "speed": parameters[_SPEED],
            "pickup_service": parameters[_PICKUP],
            "dropoff_service": parameters[_DROPOFF],
            "late_weight": 1,
            "max_delay": _plus(parameters[_MAXIMUM], parameters[_TARGET], sign=-1),
            "restaurants": [
                _site(row, "restaurant") | {"share": 1 / len(restaurants), "prep": _PREP} for row in restaurants
            ],
            "couriers": [_site(row, "courier") | {"on": row["on_time"], "off": row["off_time"]} for row in couriers],
            "orders": [_order(row, parameters[_TARGET]) for row in orders],
        }


def _read(folder: Path) -> tuple[dict[str, list[Row]], list[str]]:
    try:
        present = {path.name for path in folder.iterdir()}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if missing := [f"{name}.txt" for name in _TABLES if f"{name}.txt" not in present]:
        raise InputError(f"is a folder, but not a Grubhub day: it has no {', '.join(missing)}")
    rows: dict[str, list[Row]] = {}
    faults: list[str] = []
    for name, columns in _TABLES.items():
        try:
            rows[name], found = read_rows(file_sheets(folder / f"{name}.txt"), columns)
        except InputError as error:
            found = str(error).splitlines()
        faults += (f"{name}.txt: {fault}" for fault in found)
    if rows.get("couriers") == []:
        raise input_error([*faults, "couriers.txt: a day needs at least one courier"])
    if len(rows) < len(_TABLES):
        raise input_error(faults)
    return rows, faults


def _parameters(rows: Sequence[Row], faults: list[str]) -> _Fields:
    """With UNKNOWN for those that add to `faults`."""
    if len(rows) != 1:
        faults.append(f"{_PARAMETERS}.txt: needs one row below the header, not {len(rows)}")
        return {column.name: UNKNOWN for column in _TABLES[_PARAMETERS]}
    place, values, _ = rows[0]
    rules = {name: (values[name] < 0, "at least 0") for name in (_PICKUP, _DROPOFF, _TARGET)}
    rules[_SPEED] = values[_SPEED] <= 0, "above 0"
    rules[_MAXIMUM] = values[_MAXIMUM] < values[_TARGET], f"at least the target, {values[_TARGET]:g}"
    for name, (broken, rule) in rules.items():
        if broken:
            faults.append(f"{_PARAMETERS}.txt: {place}, {name}: must be {rule}, not {values[name]:g}")
            values[name] = UNKNOWN
    return values


def _plus(time: float, span: float, sign: int = 1) -> Any:
    return time + sign * span if known(time, span) else UNKNOWN


def _site(row: _Fields, id_column: str) -> _Fields:
    return {"id": row[id_column], "x": row["x"], "y": row["y"]}


def _order(row: _Fields, target: float) -> _Fields:
    placed = row["placement_time"]
    item = {"restaurant": row["restaurant"], "expected": _plus(placed, _PREP), "ready": row["ready_time"]}
    return _site(row, "order") | {"placed": placed, "due": _plus(placed, target), "items": [item]}
