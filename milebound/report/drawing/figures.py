"""A Matplotlib figure as a PNG, SVG or PDF file."""

import io
import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from milebound.io.writing import ensure_writable, write_bytes
from milebound.report.content import FIGURE_SUFFIXES
from milebound.report.drawing import canvas
from milebound.report.drawing.fonts import make_legible, needs_fallback

# Without a date, the same figure gives the same bytes.
_METADATA = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the format that the suffix names, replacing the file in one step. The figure is left as it was.

    Build the figure inside `canvas.styled()` for the reports' look.
    """
    ensure_writable(path, suffixes=FIGURE_SUFFIXES)
    write_bytes(encode(figure, Path(path).suffix[1:].lower()), path)


def encode(figure: Figure, kind: str, dpi: float = 150) -> bytes:
    output = io.BytesIO()
    # An SVG's text is drawn by its viewer, which may have fonts that this machine lacks.
    with canvas.styled(), make_legible(figure, spell_out=kind != "svg"):
        # Publishers refuse Type 3 fonts, but the outlines of many CJK fonts cannot be embedded as TrueType.
        matplotlib.rcParams["pdf.fonttype"] = 3 if needs_fallback(figure) else 42
        figure.savefig(output, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return output.getvalue()
