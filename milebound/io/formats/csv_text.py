"""CSV that a spreadsheet opens as it is meant."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@")


def dumps_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    table = io.StringIO()
    csv.writer(table).writerows([as_text(cell) for cell in row] for row in chain([columns], rows))
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return table.getvalue() if table.getvalue().isascii() else "\ufeff" + table.getvalue()


def as_text(cell: Any) -> Any:
    """The cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
