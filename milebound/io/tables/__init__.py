"""The one way in which tables are read: CSV, TSV and xlsx, as people and spreadsheets save them."""

from milebound.io.tables.columns import Column
from milebound.io.tables.sheets import Sheet, file_sheets, text_sheets, workbook_sheets
from milebound.io.tables.table import Row, likeliest_header, naming_rows, read_rows
from milebound.io.tables.workbooks import is_workbook

__all__ = [
    "Column",
    "Row",
    "Sheet",
    "file_sheets",
    "is_workbook",
    "likeliest_header",
    "naming_rows",
    "read_rows",
    "text_sheets",
    "workbook_sheets",
]
