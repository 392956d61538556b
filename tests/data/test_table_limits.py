"""A table past a limit is refused before it is parsed, and empty space counts for nothing."""

import io
import zipfile

import openpyxl
import pytest

import milebound as mb
from milebound.io.tables.files import limits

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "stops").write_bytes(content)
        return mb.read(path)

    return read


def workbook(old, new):
    """A table of one depot, with a piece of its XML replaced."""
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y"])
    book.active.append(["depot", 1, 2])
    book.save(saved := io.BytesIO())
    with (
        zipfile.ZipFile(saved) as source,
        zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        assert old in source.read(SHEET)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == SHEET else source.read(name))
    return packed.getvalue()


def with_rows(rows):
    return workbook(b"</sheetData>", rows + b"</sheetData>")


def test_too_many_rows(read):
    for content in (b"id,x,y\n" + b"a,1,1\n" * 1_000_000, with_rows(b"<row></row>" * 1_000_000)):
        with pytest.raises(mb.InputError, match="more than 1,000,000 rows"):
            read(content)


def test_more_stops_than_an_instance_holds(read):
    with pytest.raises(mb.InputError, match="more than 11,000 rows"):
        read(b"id,x,y\n" + b"a,unread,1\n" * 12_000)


def test_too_long_a_row(read):
    with pytest.raises(mb.InputError, match="row 2: has more than 100,000 characters"):
        read(b"id,x,y\n" + b"1," * 50_001)


def test_a_workbook_that_unpacks_to_too_much(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(mb.InputError, match="unpacks to 3 MB, and the limit for a workbook is 2 MB"):
        read(with_rows(b" " * 3_000_000))


def test_a_workbook_that_spans_too_much(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_WORKBOOK_CELLS", 100_000)
    for rows in (b'<row r="2000000000"/>', b"".join(b'<row><c r="XFD%d"/></row>' % n for n in range(3, 12))):
        with pytest.raises(mb.InputError, match="spans more than 100,000 cells"):
            read(with_rows(rows))


def test_empty_space_is_no_size(read):
    for content in (workbook(b"A1:C2", b"A1:XFD1048576"), b"id,x,y\ndepot,1,2\n" + b",,\n" * 1_048_574):
        assert read(content).depots[0].point == (1, 2)


def test_a_formula_without_a_value_is_reported(read):
    with pytest.warns(UserWarning, match="formulas without saved values"):
        read(with_rows(b'<row r="3"><c r="D3"><f>1+1</f><v /></c></row>'))
