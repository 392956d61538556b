"""Tables as Markdown and as LaTeX. Whatever a cell holds stays text."""

import re
from collections.abc import Iterable, Sequence

from milebound.report.content import ShownTable
from milebound.report.wording import printable

_MARKDOWN = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {mark: f"\\{mark}" for mark in "\\`*_[]|$~"}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    **{mark: f"{{{mark}}}" for mark in "[*"},  # at the start of a row, they would be read as part of the \\ before it
}
_PROSE = 60
"""Letters, beyond which a table's last column is set as a paragraph."""


def to_markdown(tables: Iterable[ShownTable]) -> str:
    return "\n".join(map(_markdown, tables))


def to_latex(tables: Iterable[ShownTable]) -> str:
    """To be `\\input`. It needs no package."""
    return "\n\\bigskip\n\n".join(map(_latex, tables))


def _markdown(table: ShownTable) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    rows = (line(printable(cell).translate(str.maketrans(_MARKDOWN)) for cell in row) for row in table.rows)
    heading = line(column.heading for column in table.columns)
    rule = line("---:" if column.numeric else "---" for column in table.columns)
    return f"## {table.title}\n\n{heading}{rule}{''.join(rows)}"


def _latex(table: ShownTable) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(_latex_text, cells)) + r" \\"

    kinds = ["r" if column.numeric else "l" for column in table.columns]
    if any(len(row[-1]) > _PROSE for row in table.rows):
        kinds[-1] = r"p{0.55\linewidth}"
    lines = [
        f"% {table.title}",
        rf"\noindent\begin{{tabular}}{{{''.join(kinds)}}}",
        r"\hline",
        line([column.heading for column in table.columns]),
        r"\hline",
        *map(line, table.rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text).translate(str.maketrans(_LATEX)))  # two hyphens would be a dash
