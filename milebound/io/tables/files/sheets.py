"""A file as grids of cells. A cell is stripped text, or a workbook's number, date or time."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from milebound.io.formats.text import code_page, decoded, read_bytes
from milebound.io.tables.files import limits
from milebound.io.tables.files.workbooks import grids, is_workbook, stripped

_Rows = Iterator[tuple[int, list[Any]]]

_SEPARATORS = (",", ";", "\t", "|")
_LINE = re.compile(r".*\n|.+")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how programs keep a spreadsheet from turning 007 into 7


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
    limits.check_text(text)
    end = text.find("\n", len(text.rstrip("\x1a\n " + "".join(_SEPARATORS))))
    filled = (text if end < 0 else text[:end]).rstrip("\x1a")
    return [Sheet(partial(_text_rows, filled, separator), separator=separator) for separator in _SEPARATORS]


def workbook_sheets(raw: bytes) -> list[Sheet]:
    return [Sheet(rows.__iter__, title) for title, rows in grids(raw).items()]


def _text_rows(text: str, separator: str) -> _Rows:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (line[0] for line in _LINE.finditer(text))
        ended = True

    reader, number = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
    unclosed = [Unreadable("a quotation mark opens a cell, and none closes it")]
    try:
        for row in reader:
            if ended:  # the reader ran off the end of the text in search of the closing mark
                yield number, unclosed
            elif any(row) and any(cells := [_cell(cell) for cell in row]):
                yield number, _rejoined(cells) if separator == "," else cells
            number = reader.line_num + 1
    except csv.Error:  # a cell of over 128 kB
        yield number, unclosed


def _cell(text: str) -> str:
    return stripped(kept[1] if text.startswith("=") and (kept := _KEPT_AS_TEXT.fullmatch(text)) else text)


def _rejoined(cells: list[str]) -> list[str]:
    """With `[lon, lat]` or `(lon, lat)` in one cell, though it had no quotation marks."""
    whole: list[str] = []
    for cell in cells:
        if whole and cell.endswith(("]", ")")) and re.fullmatch(r"[\[(]\s*[-+\d.]+", whole[-1]):
            whole[-1] += f", {cell}"
        else:
            whole.append(cell)
    return whole
