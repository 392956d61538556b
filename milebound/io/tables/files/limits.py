"""How large a table may be. What is past a limit is refused before it is parsed."""

import re
from itertools import islice

from milebound.data.errors import InputError

MOST_ROWS = 1_000_000
MOST_CHARACTERS_A_ROW = 100_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_WORKBOOK_CELLS = 20_000_000

_FILLED_LINE = re.compile(r'(?m)^[ \t,;|"]*+[^\n]')
_LONG_LINE = re.compile(rf"(?m)^.{{{MOST_CHARACTERS_A_ROW + 1}}}")


def check_text(text: str) -> None:
    """Rows of separators alone do not count: a spreadsheet may save a million of them."""
    if text.count("\n") >= MOST_ROWS:
        check_rows(sum(1 for _ in islice(_FILLED_LINE.finditer(text), MOST_ROWS + 1)))
    if long := _LONG_LINE.search(text):
        row = text.count("\n", 0, long.start()) + 1
        raise InputError(f"row {row}: has more than {MOST_CHARACTERS_A_ROW:,} characters, the limit for a table's row")


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"has more than {MOST_ROWS:,} rows, the limit for a table; split it, or delete unused rows")


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is {MOST_UNPACKED_BYTES / 1e6:,.0f} MB; "
            "save the one sheet as CSV"
        )


def check_cells(count: int) -> None:
    if count > MOST_WORKBOOK_CELLS:
        raise InputError(
            f"spans more than {MOST_WORKBOOK_CELLS:,} cells, empty ones included, the limit for a workbook; "
            "delete unused columns, or save the one sheet as CSV"
        )
