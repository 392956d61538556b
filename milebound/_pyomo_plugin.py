"""Makes `pyo.SolverFactory("milebound")` work after `import milebound`, which must not itself load Pyomo."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_FACTORY_MODULE = "pyomo.opt.base.solvers"


def _solver(**settings: Any) -> Any:
    from milebound.methods.blocks.pyomo_solver import BlockPyomoSolver

    return BlockPyomoSolver(**settings)


def _register(module: Any) -> None:
    module.SolverFactory.register("milebound", "Branch-and-price for a model with blocks")(_solver)


class _RegisterOnImport:
    """Lets Python find Pyomo's module as usual, and registers the solver once that has run."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _FACTORY_MODULE else None
        if spec is not None and spec.loader is not None:
            run = spec.loader.exec_module

            def run_and_register(module: ModuleType) -> None:
                run(module)
                _register(module)

            spec.loader.exec_module = run_and_register  # type: ignore[method-assign]
        return spec


if hasattr(sys.modules.get(_FACTORY_MODULE), "SolverFactory"):
    _register(sys.modules[_FACTORY_MODULE])
else:
    sys.meta_path.insert(0, _RegisterOnImport())
