"""Hypothesis, imported on first use, since it is an extra."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _LazyModule:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # what doctest, pytest and the like ask of every object
            raise AttributeError(name)
        try:
            module = import_module(self._module)
        except ImportError as error:
            raise ImportError(
                'Drawing instances needs Hypothesis. Install the extra milebound[testing], or run "pip install '
                'hypothesis".'
            ) from error
        return getattr(module, name)


if TYPE_CHECKING:
    import hypothesis
    from hypothesis import configuration
    from hypothesis import strategies as st
else:
    hypothesis, configuration, st = map(
        _LazyModule, ("hypothesis", "hypothesis.configuration", "hypothesis.strategies")
    )

__all__ = ["configuration", "hypothesis", "st"]
