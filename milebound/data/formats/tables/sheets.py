"""A file as grids of cells. A cell is stripped text, or a workbook's number, date or time."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from milebound.data.errors import InputError
from milebound.data.formats.text import code_page, decoded, read_bytes

_Rows = Iterator[tuple[int, list[Any]]]

_SEPARATORS = (",", ";", "\t", "|")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLANKS = re.compile(r"^[\s\u200b\ufeff]+|[\s\u200b\ufeff]+$")


class Sheet(NamedTuple):
    """A workbook's sheet, or a text as one separator splits it. `rows` gives those not empty, with their numbers."""

    rows: Callable[[], _Rows]
    title: str | None = None
    separator: str | None = None


class Unreadable(NamedTuple):
    """In place of the cells of a row at which reading had to stop."""

    cause: str


def file_sheets(path: Path) -> list[Sheet]:
    """The sheets of a file that is known to be a table."""
    raw = read_bytes(path)
    return workbook_sheets(raw) if is_workbook(raw) else text_sheets(decoded(raw, code_page(raw)))


def text_sheets(text: str) -> list[Sheet]:
    """The text under each separator. The header shows which one is meant."""
    return [Sheet(partial(_text_rows, text, separator), separator=separator) for separator in _SEPARATORS]


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_OFFICE))


def workbook_sheets(raw: bytes) -> list[Sheet]:
    """The visible sheets, with the values that formulas had when the workbook was saved."""
    import openpyxl

    if raw.startswith(_OLD_OFFICE):
        raise InputError("is an .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            grids = {page.title: list(_page_rows(page)) for page in book.worksheets if page.sheet_state == "visible"}
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML readers raise
        raise InputError(f"is not a sound .xlsx workbook ({error}); save it again as .xlsx or as CSV") from None
    return [Sheet(rows.__iter__, title) for title, rows in grids.items()]


def _page_rows(page: Any) -> _Rows:
    page.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    for number, row in enumerate(page.iter_rows(), 1):
        cells = [_shown(cell) for cell in row]
        if any(cell != "" for cell in cells):
            yield number, cells


def _shown(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str):
        return _stripped(value or "")
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):  # 7 shown as 007
        return str(value).zfill(len(cell.number_format))
    return value


def _text_rows(text: str, separator: str) -> _Rows:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text.rstrip("\x1a"))
        ended = True

    reader, number = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
    unclosed = [Unreadable("a quotation mark opens a cell, and none closes it")]
    try:
        for row in reader:
            if ended:  # the reader ran off the end of the text in search of the closing mark
                yield number, unclosed
            elif any(cells := [_stripped(cell) for cell in row]):
                yield number, _rejoined(cells) if separator == "," else cells
            number = reader.line_num + 1
    except csv.Error:  # a cell of over 128 kB
        yield number, unclosed


def _rejoined(cells: list[str]) -> list[str]:
    """With `[lon, lat]` in one cell, though it had no quotation marks."""
    whole: list[str] = []
    for cell in cells:
        if whole and cell.endswith("]") and re.fullmatch(r"\[\s*[-+\d.]+", whole[-1]):
            whole[-1] += f", {cell}"
        else:
            whole.append(cell)
    return whole


def _stripped(text: str) -> str:
    return text.strip() if text.isascii() else _BLANKS.sub("", text)
