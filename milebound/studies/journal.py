"""Finished runs on disk, one file a run, named after everything that decides its outcome.

A setting that is added later must be left out where it has its earlier value, so that saved runs keep their names.
"""

import hashlib
import json
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from milebound.io.writing import ensure_folder, ensure_writable, write_text
from milebound.studies.rows import Row

_FORMAT_VERSION = 1
_PACKAGES = ("milebound", "pyomo", "highspy", "pyscipopt", "numba", "numpy", "scipy", "networkx")


def digest(value: object) -> str:
    return hashlib.sha256(to_json(value)).hexdigest()


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


class Journal:
    """Without a folder it keeps nothing."""

    def __init__(self, out: Path | None) -> None:
        self._folder = None if out is None else out / "runs"
        self._versions = versions()
        if self._folder is not None:
            ensure_folder(self._folder)
            ensure_writable(self._folder / "run.json")

    def other_versions(self) -> str | None:
        """A remark if the folder has runs that were made with other packages, and so will not be used."""
        for file in sorted(self._folder.glob("*.json")) if self._folder else ():
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                saved = json.loads(file.read_bytes())["versions"]
                if unlike := [f"{name} {was}" for name, was in saved.items() if self._versions.get(name) != was]:
                    return f"The runs in {self._folder} that were made with {', '.join(unlike)} are kept, but not used."
        return None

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
