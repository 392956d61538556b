"""Loads: a number, or named amounts such as `{"kg": 40, "m3": 0.3}`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NoReturn

from pydantic import BeforeValidator, ConfigDict, PlainSerializer, SkipValidation, TypeAdapter

from milebound.data.fields import Id, NonNegative


class Amounts(dict[str, float]):
    """Named amounts. Like every part of an instance, they cannot be changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Amounts, (dict(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("an instance cannot be changed; replace() makes a changed copy")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


_FINITE = ConfigDict(allow_inf_nan=False)
_NUMBER: TypeAdapter[float] = TypeAdapter(NonNegative, config=_FINITE)
_NAMED: TypeAdapter[dict[str, float]] = TypeAdapter(dict[Id, NonNegative], config=_FINITE)


def _load(value: object) -> float | Amounts:
    # Left to itself, a union reports one fault for each of its alternatives.
    return Amounts(_NAMED.validate_python(value)) if isinstance(value, Mapping) else _NUMBER.validate_python(value)


Load = Annotated[float | dict[str, float], SkipValidation, BeforeValidator(_load), PlainSerializer(lambda load: load)]


def amount(load: float | dict[str, float], dimension: str | None) -> float:
    """A name that is left out is 0. Beside named amounts, the only number is a default of 0."""
    return load.get(dimension or "", 0.0) if isinstance(load, dict) else load


def capacity_in(capacity: float | dict[str, float] | None, dimension: str | None) -> float:
    """A name that is left out is unlimited."""
    if isinstance(capacity, dict):
        return capacity.get(dimension or "", math.inf)
    return math.inf if capacity is None else capacity
