"""Last-mile delivery optimisation in which every answer is a checked plan with a proven bound.

    import milebound as mb

    result = mb.solve(mb.example(), time_limit=30)
    print(result.status, result.objective, result.bound)

The public names are listed in `__init__.pyi`. Each is imported on first use, so that `import milebound` loads neither
Pyomo nor Numba.
"""

import lazy_loader as _lazy_loader

from milebound import (
    _aliases,  # noqa: F401 (importing it keeps the old names of moved modules working)
    _pyomo_plugin,  # noqa: F401 (importing it makes SolverFactory("milebound") work)
)

_load, _, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "testing"]


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("milebound")
    if name in _names:
        return _load(name)
    raise AttributeError(f"module 'milebound' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_names, "__version__"]
