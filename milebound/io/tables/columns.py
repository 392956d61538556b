"""What a table's columns hold, and how their names are compared."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Kind = Literal["id", "ids", "number", "count", "rating", "flag", "pair", "time", "clock", "elapsed", "span", "date"]

TIMES = ("time", "clock", "elapsed", "span")


@dataclass(frozen=True)
class Column:
    """Names match in any case and spacing. Of two headers that fit, the one named earlier here is read.

    A `time` is a time of day, in minutes. A `clock` is the same, or a number in the instance's own unit. An `elapsed`
    time counts from zero, and so has no date. A time with `any_date` may fall on another day than the table's, and
    a `date` only serves to tell days apart. `ids` lists several in one cell. A `rating` is a number or a word.

    A `pair` of numbers or a `span` of clock times holds the two columns in `parts` in one cell. It is read where
    neither they nor its `rivals` have columns of their own.

    Without a `binding` column the problem is another, so a misspelt header for it must not pass for an extra column.
    """

    name: str
    kind: Kind
    synonyms: tuple[str, ...] = ()
    required: bool = False
    parts: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    any_date: bool = False
    binding: bool = False


def letters(name: str) -> str:
    """What is left of a name without case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def misspelt(header: str, absent: Iterable[Column]) -> str | None:
    """The absent column that an unknown header was probably meant for."""
    columns, written = [column for column in absent if not column.parts], letters(header)
    own = {letters(column.name): column.name for column in columns}
    usual = {letters(name): column.name for column in columns for name in column.synonyms if column.name != "id"}
    for names, cutoff in ((own, 0.75), (usual, 0.88)):
        # Nearly anything is close to a name as short as `lon`, and a much longer header is another word.
        alike = [name for name in names if len(name) > 3 and abs(len(name) - len(written)) <= 1]
        if near := get_close_matches(written, alike, 1, cutoff):
            return names[near[0]]
    return None
