"""Finished runs on disk, one file a run, named after everything that decides its outcome."""

import hashlib
import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from milebound.data.errors import InputError
from milebound.data.writing import ensure_writable, write_text
from milebound.studies.rows import Row

_FORMAT_VERSION = 1
_PACKAGES = ("milebound", "pyomo", "highspy", "pyscipopt", "numba", "numpy", "scipy", "networkx")


def digest(value: object) -> str:
    return hashlib.sha256(to_json(value)).hexdigest()


class Journal:
    """Without a folder it keeps nothing."""

    def __init__(self, out: Path | None) -> None:
        self._folder = None if out is None else out / "runs"
        self._versions = {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
        if self._folder is not None:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{out}: cannot be used as a folder: {error.strerror}") from None
            ensure_writable(self._folder / "run.json")

    def recall(self, settings: dict[str, Any]) -> Row | None:
        """The saved row, unless that run crashed or its file is damaged: then it is worth another try."""
        if self._folder is None:
            return None
        heading = self._heading(settings)
        try:
            saved = json.loads((self._folder / _file_name(heading)).read_bytes())
            whole = all(saved[name] == value for name, value in heading.items())
            return dict(saved["row"]) if whole and saved["row"]["status"] != "error" else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def keep(self, settings: dict[str, Any], row: Row) -> None:
        if self._folder is not None:
            heading = self._heading(settings)
            write_text(json.dumps(heading | {"row": row}, indent=2) + "\n", self._folder / _file_name(heading))

    def _heading(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {"format_version": _FORMAT_VERSION, "versions": self._versions, "settings": settings}


def _file_name(heading: dict[str, Any]) -> str:
    return f"{digest(heading)[:24]}.json"
