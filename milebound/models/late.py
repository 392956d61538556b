"""`pyomo.environ`, imported on first use, so that listing formulations stays quick."""

import importlib
from typing import Any


class _LatePyomo:
    def __getattr__(self, name: str) -> Any:
        value = getattr(importlib.import_module("pyomo.environ"), name)
        setattr(self, name, value)
        return value


pyo: Any = _LatePyomo()
