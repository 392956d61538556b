"""The one way in which tables are read: CSV, TSV and xlsx, as people and spreadsheets save them."""

from milebound.data.formats.tables.columns import Column
from milebound.data.formats.tables.sheets import Sheet, file_sheets, is_workbook, text_sheets, workbook_sheets
from milebound.data.formats.tables.table import Row, likeness, naming_rows, read_rows

__all__ = [
    "Column",
    "Row",
    "Sheet",
    "file_sheets",
    "is_workbook",
    "likeness",
    "naming_rows",
    "read_rows",
    "text_sheets",
    "workbook_sheets",
]
