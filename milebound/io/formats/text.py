"""The one place where a file's bytes become text."""

import codecs
import os
import re
from pathlib import Path

from milebound.data.errors import InputError
from milebound.data.validation import limits

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_PIECE = 1 << 20


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_at_most(size, "bytes", limits.FILE_BYTES)
            # A pipe states no size, so it is counted as it comes.
            pieces, count = [], 0
            while piece := file.read(max(size - count, _PIECE)):
                pieces.append(piece)
                if (count := count + len(piece)) > limits.FILE_BYTES:
                    raise InputError(f"has more than {limits.FILE_BYTES:,} bytes, which is the limit")
            return b"".join(pieces)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def decoded(raw: bytes, encoding: str | None = None) -> str:
    """The text, without a byte-order mark and with every line ended by a line feed."""
    try:
        text = raw.decode(encoding or _encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: is not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    text = text.lstrip("\ufeff")  # a tool that knows no marks may have added a second one
    if not text or text.isspace():
        raise InputError("is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for marks, encoding in _MARKS:
        if raw.startswith(marks):
            return encoding
    # Every format is mostly ASCII, so the zero bytes beside it give away UTF-16 that has no mark.
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > len(raw[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def code_page(raw: bytes) -> str | None:
    """GBK or Windows-1252, in which spreadsheets save tables, if the bytes are not Unicode and look like one."""
    if _decodes(raw, _encoding(raw)) or _encoding(raw) != "utf-8-sig" or raw.startswith(codecs.BOM_UTF8):
        return None
    # Accented letters stand alone or within a Latin word. A Chinese character is two bytes, and seldom does.
    runs = re.findall(rb"([a-z]?)([\x80-\xff]+)([a-z]?)", raw)
    western = sum(len(run) == 1 or (len(run) == 2 and bool(before or after)) for before, run, after in runs)
    if 2 * western < len(runs):
        return "gb18030" if _is_chinese(raw) else None
    # These would be Japanese, or UTF-8 with a stray byte.
    foreign = re.search(rb"[\x81-\x83]|\xc3[\xa0-\xbf]|\xe2\x80", raw)
    return "cp1252" if _decodes(raw, "cp1252") and not foreign else None


def _is_chinese(raw: bytes) -> bool:
    """Other scripts may decode as GBK too, but mostly into rare characters."""
    characters = re.findall(rb"[\x81-\xfe].", raw)
    everyday = sum((0xA1 <= lead <= 0xA3 or 0xB0 <= lead <= 0xD7) and trail >= 0xA1 for lead, trail in characters)
    return everyday >= 0.6 * len(characters) and _decodes(raw, "gb18030")


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
