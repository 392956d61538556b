"""The sheets of an xlsx workbook as grids of cells, within limits that keep a small file from costing much."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from milebound.data.errors import InputError
from milebound.io.tables.files import limits
from milebound.runtime.notes import note

NumberedRows = list[tuple[int, list[Any]]]

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 1_048_576  # of any spreadsheet
_UNCALCULATED = re.compile(rb'(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_OFFICE))


def grids(raw: bytes) -> dict[str, NumberedRows]:
    """The visible sheets by title, with the values that formulas had when the workbook was saved."""
    import openpyxl

    if raw.startswith(_OLD_OFFICE):
        raise InputError("is an .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    try:
        _inspect(raw)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            found = _visible_grids(book)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML readers raise
        raise InputError(f"is not a sound .xlsx workbook ({error}); save it again as .xlsx or as CSV") from None
    if not any(found.values()):
        raise InputError("has no visible sheet with anything in it")
    return found


def _inspect(raw: bytes) -> None:
    """What shows without parsing, which is slow."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # The ZIP reader stops at a part's stated size, so a false one gains nothing.
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        uncalculated = False
        for part in archive.infolist():
            if "worksheets/" in part.filename:
                with archive.open(part) as stream:
                    content = stream.read(part.file_size)
                limits.check_rows(content.count(b"</row>"))
                uncalculated = uncalculated or (b"<f>" in content and _UNCALCULATED.search(content) is not None)
    if uncalculated:
        note("has formulas without saved values, which are read as empty; open it in a spreadsheet and save it again")


def _visible_grids(book: Any) -> dict[str, NumberedRows]:
    found: dict[str, NumberedRows] = {}
    spanned = 0
    for page in (page for page in book.worksheets if page.sheet_state == "visible"):
        grid = found[page.title] = []
        for number, row in _rows(page):
            limits.check_cells(spanned := spanned + max(len(row), 1))
            cells = ["" if cell.value is None else _shown(cell) for cell in row]
            if cells.count("") < len(cells):
                grid.append((number, cells))
    return found


def _rows(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # some programs state a wrong size, which would cut rows off or add empty ones
    for number, row in enumerate(page.iter_rows(), 1):
        if number > _LAST_ROW:
            limits.check_rows(number)
        yield number, row


def _shown(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return stripped(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):  # 7 shown as 007
        return str(value).zfill(len(cell.number_format))
    return value


def stripped(text: str) -> str:
    """Without the blanks at its ends, those of no width included."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff").strip()
