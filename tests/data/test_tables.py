"""An order table gives the same day however it was saved, or a message that names the row and the cause."""

import datetime as dt

import openpyxl
import pytest

import milebound as mb
from milebound.io.tables.numbers import number

pytestmark = pytest.mark.filterwarnings("ignore:.*columns not read")

HEADER = "order,store_lon,store_lat,lon,lat,due\n"
CLEAN = HEADER + "007,106.5,29.5,106.51,29.52,09:00\nNA,106.5,29.5,106.49,29.48,13:30\n"
ORDERS = [("007", 106.51, 29.52, 540), ("NA", 106.49, 29.48, 810)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **settings):
        (path := tmp_path / "day.csv").write_bytes(text.encode(encoding))
        return mb.read(path, **settings)

    return read


def orders(day):
    assert day.store.point == (106.5, 29.5)
    return [(order.id, order.lon, order.lat, order.due) for order in day.orders]


def timed(first, second):
    return CLEAN.replace("09:00", first).replace("13:30", second)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Orders, by the store\n\n" + CLEAN.replace("\n", ",note\n,,,\n"),
        CLEAN.replace(HEADER, "Order ID, Store Longitude ,STORE-LAT,lng,Latitude,Due Time\n"),
        CLEAN + HEADER,
        'Num,t_i^l,l_i^p,l_i^d\n007,9:00,"[106.5,29.5]","[106.51, 29.52]"\nNA,13:30,[106.5,29.5],[106.49, 29.48]',
        CLEAN.replace("007", '="007"').replace("due", "Due (hh:mm)"),
        CLEAN.replace(HEADER, HEADER + "-,deg,deg,[°],[°],hh:mm\n"),
        'id,store,lat/lng,due\n007,(106.5,29.5),"29.52, 106.51",9:00\nNA,(106.5,29.5),29.48 106.49,13:30',
        CLEAN.replace("due", "due,name,type,weight,service").replace("0\n", "0,a,depot,1,1\n"),
        timed("9 am", "1:30 PM"),
        timed("09:00:00", "810"),
        timed("0.375", "0.5625"),
        timed("45352.375", "45352.5625"),
        timed("2024-03-01T09:00:00+08:00", "2024-03-01 13:30:00.000"),
        timed("1/3/2024 9:00 AM", "01.03.2024 13:30"),
        timed("2024年3月1日 上午9:00", "1 Mar 2024 1:30 pm"),
    ],
)
def test_spellings(read, text):
    assert orders(read(text)) == ORDERS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "渝北"),
        ("utf-16", "渝北"),
        ("utf-16-le", "é"),
        ("gbk", "渝北"),
        ("cp1252", "Müller"),
        ("cp1252", "Größe"),
    ],
)
def test_encodings(read, encoding, name):
    assert read(f"{name}\n" + CLEAN.replace("NA", name), encoding).orders[1].id == name


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Пага Нелуби"), ("cp932", "逃逓表イセコジ")])
def test_other_code_pages_are_refused(read, encoding, name):
    with pytest.raises(mb.InputError, match="save the file as UTF-8"):
        read(CLEAN.replace("NA", name), encoding)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Monday")
    for row in (["Orders"], [], HEADER.strip().split(",")):
        sheet.append(row)
    sheet.append([7, 106.5, 29.5, 106.51, 29.52, dt.time(9)])
    sheet.append(["NA", 106.5, 29.5, "106.49", 29.48, dt.datetime(2024, 3, 1, 13, 30)])
    sheet["A4"].number_format = "000"
    book.save(path := tmp_path / "day.xlsx")
    assert orders(mb.read(path)) == ORDERS
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(mb.InputError, match="'Monday', 'Monday Copy'"):
        mb.read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(mb.InputError, match="not a sound"):
        mb.read(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (timed("2024-03-01 09:00", "2024-03-02 13:30"), "row 3: .* several dates"),
        (CLEAN.replace("due", "due,Date").replace(":00", ":00,1 Mar").replace(":30", ":30,2 Mar"), "several dates"),
        (timed("09:00-09:30", "13:30"), "row 2, due: '09:00-09:30' is a span"),
        (timed("2024-03-01 00:00", "2024-03-01 00:00"), "a date but no time of day"),
        (timed("09:00Z", "13:30+08:00"), "time zone"),
        (timed("noon", ""), "(?s)row 2, due: 'noon' is not a time.*row 3, due: is empty"),
        (CLEAN.replace("lon,lat", "lat,lon"), "row 2: .* swapped, as in 1 more"),
        (CLEAN.replace("106.", "6.").replace("6.49,29.48", "29.48,6.49"), "row 3: .* swapped"),
        (CLEAN.replace("NA,106.5", "NA,106.6"), "row 3: the store is at"),
        ("\n" + CLEAN.replace("NA", "007"), "row 4, id: '007' is already the id of row 3"),
        (CLEAN.replace("106.49", "206.49"), "row 3, lon: must be at most 180"),
        (CLEAN.replace("106.49", "106,49"), "row 3: has 7 cells"),
        (CLEAN.replace("NA", '"NA'), "row 3: a quotation mark"),
        (CLEAN.replace("due", "when"), "no column due"),
        (CLEAN.replace("due", "due,Due"), "columns 6 and 7 are both due"),
        (timed("07:00", "23:00"), "outside the opening hours .* '007', 'NA'"),
    ],
)
def test_faults(read, text, words):
    with pytest.raises(mb.InputError, match=words):
        read(text)


def test_a_separator_of_thousands_is_not_guessed():
    assert [number("1,234", True), number("1.234", False), number("1.234,5", True)] == [1.234, 1.234, 1234.5]
    for text, decimal_comma in (("1,234", False), ("1.234", True)):
        with pytest.raises(ValueError, match="thousands"):
            number(text, decimal_comma)


def test_an_order_may_be_placed_the_day_before(read):
    text = timed("2024-03-01 09:00,2024-02-29 23:00", "2024-03-01 13:30").replace("due", "due,placed")
    assert [order.placed for order in read(text).orders] == [-60, None]


def test_settings_come_before_validation(read):
    assert read(timed("07:30", "13:30"), open="07:00").open == 420
    assert read(HEADER).orders == ()


def test_a_day_is_written_whole_or_not_at_all(tmp_path):
    day = mb.generate("store-day", orders=50)
    for name in ("day.csv", "day.json"):
        mb.write(day, tmp_path / name)
        assert mb.read(tmp_path / name).replace(name=day.name, source=day.source) == day
    for change, words in (({"commitment": 15}, "commitment"), ({"orders.1.id": "=1+1"}, "the id")):
        with pytest.raises(mb.InputError, match=words):
            mb.write(day.replace(**change), tmp_path / "lost.csv")
