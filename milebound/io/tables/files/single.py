"""A whole instance in one table, and the choice among the problems' forms by its header."""

from collections.abc import Sequence

from milebound.data.errors import InputError
from milebound.data.problems import problems
from milebound.io.tables.files.header import likeliest_header
from milebound.io.tables.files.sheets import Sheet
from milebound.io.tables.form import SingleTable

_LEAST_KNOWN_COLUMNS = 2


def single_tables() -> list[SingleTable]:
    return [table for problem in problems("tables") if (table := problem.tables.single_table)]


def recognised(sheets: Sequence[Sheet]) -> SingleTable | None:
    headers = {table: likeliest_header(sheets, table.columns()) for table in single_tables()}
    if all(len(header.positions) < _LEAST_KNOWN_COLUMNS for header in headers.values()):
        return None
    return max(headers, key=lambda table: table.fit(headers[table]))


def form_in(sheets: Sequence[Sheet]) -> SingleTable:
    if table := recognised(sheets):
        return table
    *others, last = ("JSON, Solomon, VRPLIB, Cordeau, Li and Lim", *(table.description for table in single_tables()))
    raise InputError(f"is in no known format: expected {', '.join(others)}, or {last}")
