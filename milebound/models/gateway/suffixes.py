"""Duals and reduced costs, for a model that asks for them in Pyomo's way: a Suffix named `dual` or `rc`."""

from typing import Any

import numpy as np

from milebound.models.formulation import Model
from milebound.models.gateway.program import Program
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats


def cleared_suffixes(model: Model) -> dict[str, Any]:
    """The suffixes to fill, by name, without the values of an earlier solve."""
    suffixes = {
        name: suffix
        for name in ("dual", "rc")
        if isinstance(suffix := model.component(name), pyo.Suffix) and suffix.active and suffix.import_enabled()
    }
    for suffix in suffixes.values():
        suffix.clear()
    return suffixes


def fill_suffixes(suffixes: dict[str, Any], program: Program, duals: Floats) -> None:
    """Each value is the change of the model's objective, in its own sense, for one more unit of a limit."""
    priced = np.bincount(program.columns, program.coefficients * duals[program.rows], len(program.cost))
    for name, components, values in (
        ("dual", program.constraints, duals),
        ("rc", program.variables, program.cost - priced),
    ):
        if name in suffixes:
            for component, value in zip(components, (program.sign * values + 0.0).tolist(), strict=True):
                # A fixed variable is a constant in the rows, so nothing prices it.
                if component.active if name == "dual" else not component.fixed:
                    suffixes[name][component] = value
