"""`pyomo.environ`, imported on first use, so that listing formulations stays quick.

Every use of `pyo` is also a checkpoint. Each component and each `total` of a model passes through here, so the building
of any model ends soon after it is abandoned.
"""

import importlib
from functools import cache
from typing import Any

from milebound.runtime.overrun import checkpoint


@cache
def _from_pyomo(name: str) -> Any:
    return getattr(importlib.import_module("pyomo.environ"), name)


class _LazyPyomo:
    def __getattribute__(self, name: str) -> Any:
        if name.startswith("__"):  # such as isinstance asks for
            return object.__getattribute__(self, name)
        checkpoint()
        return _from_pyomo(name)


pyo: Any = _LazyPyomo()
