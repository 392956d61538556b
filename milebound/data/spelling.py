"""An instance from its fields and from settings, which a planner may give in other words than the fields'."""

import re
from collections.abc import Mapping
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem
from milebound.data.validation.faults import validated
from milebound.data.validation.settings import with_settings

_KM_AN_HOUR = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:km/h|kmh|kph)\s*", re.IGNORECASE)


def instance_from(fields: Mapping[str, Any], settings: Mapping[str, Any]) -> Instance:
    problem = find_problem(fields.get("problem"))
    for name in settings:
        if instead := problem.refused_settings.get(name):
            raise InputError(f"{name}: does not apply to {problem.name} instances; {instead}")
    spelt = problem.spell_settings(fields, dict(settings)) if problem.spell_settings else settings
    if km_an_hour(spelt.get("speed")) is not None:
        raise InputError("speed: km/h needs a store's day, or routing by lon and lat; give distance a unit of time")
    return validated(problem.instance, with_settings(problem.instance, fields, spelt))


def km_an_hour(value: object) -> float | None:
    """The number in a speed such as `30km/h`."""
    match = _KM_AN_HOUR.fullmatch(value) if isinstance(value, str) else None
    return float(match[1]) if match else None
