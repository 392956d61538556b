"""Prospect values, which forecast whether a dynamic customer will order: the paper's (1)–(5), (32) and (33)."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import BeforeValidator, TypeAdapter

from milebound.data.fields import Number, Ruled
from milebound.data.validation.drafts import known
from milebound.data.validation.faults import suggestion

GRADES = ("poor", "fair", "satisfactory", "good", "excellent")
WEIGHTS = (0.4, 0.3, 0.3)

_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


def _number_or_grade(value: object) -> float | str:
    # Left to itself, a union reports one fault for each of its alternatives.
    if not isinstance(value, str):
        return _NUMBER.validate_python(value)
    if value not in GRADES:
        raise ValueError(f"{value!r} is neither a number nor a grade{suggestion(value, GRADES)}")
    return value


_Rating = Annotated[float | str, BeforeValidator(_number_or_grade)]


class Attribute(Ruled):
    """One trait of a customer, as forecast and as seen so far: two numbers, or two grades."""

    predicted: _Rating
    historical: _Rating

    def _broken_rules(self) -> Iterator[str]:
        ratings = self.predicted, self.historical
        if known(*ratings) and isinstance(self.predicted, str) != isinstance(self.historical, str):
            yield (
                f"predicted is {self.predicted!r} and historical is {self.historical!r}, "
                "but a number cannot be compared with a grade; give two numbers or two grades"
            )


def prospect_value(
    attributes: Sequence[Attribute], weights: Sequence[float] = WEIGHTS, gain_factor: float = 1, loss_factor: float = -1
) -> float:
    """The weighted distances from history to prediction, each times the factor for a rise or for a fall."""
    terms = []
    for attribute, weight in zip(attributes, weights, strict=True):
        predicted, historical = _triangle(attribute.predicted), _triangle(attribute.historical)
        distance = math.dist(predicted, historical) / math.sqrt(3)  # (2), which for two numbers is (1)
        terms.append(weight * (gain_factor if predicted > historical else loss_factor) * distance)  # (4)
    return math.fsum(terms)  # (33)


def _triangle(rating: float | str) -> tuple[float, float, float]:
    """The triangular fuzzy number of (32). That of a plain number has no spread."""
    if not isinstance(rating, str):
        return rating, rating, rating
    level, top = GRADES.index(rating), len(GRADES) - 1
    return max(level - 1, 0) / top, level / top, min(level + 1, top) / top
