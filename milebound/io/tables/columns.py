"""What a table's columns hold."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "id", "ids", "text", "number", "numbers", "count", "rating", "grade", "flag", "records", "pair",
    "minutes", "time", "clock", "elapsed", "span", "date", "load", "windows", "label", "labels",
]  # fmt: skip

TIMES = ("minutes", "time", "clock", "elapsed", "span", "windows")


@dataclass(frozen=True)
class Column:
    """Names match in any case and spacing. Of two headers that fit, the one named earlier here is read.

    A `time` is a time of day, in minutes. A `clock` is the same, or a number in the instance's own unit. An `elapsed`
    time counts from zero, and so has no date. A time with `any_date` may fall on another day than the table's, and
    a `date` only serves to tell days apart. In `minutes`, a number is never one of Excel's.

    `ids` and `numbers` list several in one cell. A `grade` is a number or a word, and a `rating` is one in any case.

    A `label` is an id for which `-` or `none` means that there is none. A `load` is a number or named amounts, and
    `windows` are one span or several; `spread` finds the further columns that these two may take.

    A `pair` of numbers or a `span` of clock times holds the two columns in `parts` in one cell. It is read where
    neither they nor its `rivals` have columns of their own.

    Without a `binding` column the problem is another, so a misspelt header for it must not pass for an extra column.
    A `rare` one is neither written nor suggested where it is not used. One that `needs` others is read only beside
    any of them. A `caveat` is noted when a file has the column.
    """

    name: str
    kind: Kind
    synonyms: tuple[str, ...] = ()
    required: bool = False
    parts: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    any_date: bool = False
    binding: bool = False
    rare: bool = False
    needs: tuple[str, ...] = ()
    caveat: str = ""

    @property
    def fields(self) -> tuple[str, ...]:
        """The names under which a row holds its values."""
        return self.parts or (self.name,)
