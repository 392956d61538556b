"""Modules that a released manual named, and where they are now. Importing the old name gives the new module."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "milebound.data.clock": "milebound.runtime.deadlines",
    "milebound.data.reading": "milebound.io.reading",
    "milebound.models.late": "milebound.models.lazy_pyomo",
}


class MovedModules:
    """A finder and loader. It comes last in `sys.meta_path`, so it is asked only for a module that does not exist."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's blank module will do, as it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(MovedModules())
