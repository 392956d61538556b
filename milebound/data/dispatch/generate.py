"""Four hours of orders in a square of 5 km, as in the paper's §5.1 and Tables 3 and 4.

Every record has a random stream of its own, so changing one parameter leaves all other draws as they were.
"""

import math
from collections.abc import Iterator
from random import Random
from statistics import NormalDist
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from milebound.data.fields import Count, NonNegative, Record
from milebound.data.random_places import place
from milebound.data.validation import limits

_Fields = dict[str, Any]


class _Dataset(NamedTuple):
    restaurants: int
    couriers: int
    peak_per_hour: float
    error_sd: float
    prep_sd: float = 2.5
    error_mean: float = 0
    uniform_error: bool = False


_DATASETS = {
    1: _Dataset(10, 6, 10, error_sd=6),
    2: _Dataset(10, 6, 10, error_sd=1.5),
    3: _Dataset(10, 6, 10, error_sd=1.5),
    4: _Dataset(20, 10, 24, error_sd=6),
    5: _Dataset(20, 10, 24, error_sd=1.5),
    6: _Dataset(20, 10, 24, error_sd=5 / math.sqrt(3), error_mean=10, uniform_error=True),  # from 5 to 15
}
_PRETESTS = {1: _Dataset(10, 6, 10, error_sd=5, prep_sd=0), 2: _DATASETS[2], 3: _DATASETS[5]}
_SETTINGS = {"speed": 25 / 60, "detour": 1.4, "pickup_service": 3, "dropoff_service": 3, "late_weight": 1}
_SIDE, _DAY, _PROMISE, _MEAN_PREP, _MAX_DELAY, _MOST_ITEMS = 5, 240, 45, 15, 30, 3
_PART_OF_PEAK_UNTIL = {60: 0.5, 90: 0.75, 150: 1, 180: 0.75, _DAY: 0.5}


class DispatchParameters(Record):
    dataset: Annotated[Count, Field(ge=1, le=len(_DATASETS))] = 2
    pretest: Annotated[Count, Field(ge=1, le=len(_PRETESTS))] | None = None  # in place of a dataset
    couriers: Annotated[Count, Field(ge=1, le=limits.VEHICLES)] | None = None
    split_ratio: Annotated[NonNegative, Field(le=1)] = 0.4  # 1 in a pretest, unless given
    prep_error: NonNegative | None = None  # the standard deviation of ready − expected

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if self.pretest is not None and "dataset" in self.model_fields_set:
            raise ValueError("pretest: takes the place of dataset; give only one of them")
        return self


def fields(parameters: DispatchParameters, random: Random) -> _Fields:
    root = random.getrandbits(64)
    dataset = _PRETESTS[parameters.pretest] if parameters.pretest else _DATASETS[parameters.dataset]
    if parameters.prep_error is not None:
        dataset = dataset._replace(error_sd=parameters.prep_error)
    all_split = parameters.pretest and "split_ratio" not in parameters.model_fields_set
    split_ratio = 1 if all_split else parameters.split_ratio
    restaurants = [_restaurant(n, dataset, Random(f"{root} restaurant {n}")) for n in range(dataset.restaurants)]
    couriers = [
        {"id": f"k{n}", **_place(Random(f"{root} courier {n}")), "on": 0, "off": _DAY}
        for n in range(parameters.couriers or dataset.couriers)
    ]
    orders = [
        {"id": f"o{n}", **_order(placed, restaurants, dataset, split_ratio, Random(f"{root} order {n}"))}
        for n, placed in enumerate(_arrivals(dataset.peak_per_hour, Random(f"{root} arrivals")))
    ]
    return _SETTINGS | {"max_delay": _MAX_DELAY, "restaurants": restaurants, "couriers": couriers, "orders": orders}


def _place(random: Random) -> dict[str, float]:
    return place(_SIDE * complex(random.random(), random.random()))


def _restaurant(number: int, dataset: _Dataset, random: Random) -> _Fields:
    spot, prep = _place(random), max(0.0, random.gauss(_MEAN_PREP, dataset.prep_sd))
    return {"id": f"r{number}", **spot, "share": 1 / dataset.restaurants, "prep": round(prep, 2)}


def _arrivals(peak_per_hour: float, random: Random) -> Iterator[float]:
    """A Poisson process at the peak rate, thinned to the rate of the hour."""
    now = 0.0
    while (now := now + random.expovariate(peak_per_hour / 60)) < _DAY:
        if random.random() < next(part for end, part in _PART_OF_PEAK_UNTIL.items() if now < end):
            yield round(now, 2)


def _order(placed: float, restaurants: list[_Fields], dataset: _Dataset, split_ratio: float, random: Random) -> _Fields:
    order = {**_place(random), "placed": placed, "due": round(placed + _PROMISE, 2)}
    split, items = random.random() < split_ratio, []
    for restaurant in random.sample(restaurants, random.randint(1, _MOST_ITEMS)):
        expected = round(placed + restaurant["prep"], 2)
        ready = max(placed, round(expected + _error(dataset, random), 2))
        items.append({"restaurant": restaurant["id"], "expected": expected, "ready": ready})
    return order | {"split": split, "items": items}


def _error(dataset: _Dataset, random: Random) -> float:
    """The paper's τ. One draw serves either shape, so datasets of one size differ in nothing else."""
    normal = random.gauss()
    standard = math.sqrt(12) * (NormalDist().cdf(normal) - 0.5) if dataset.uniform_error else normal
    return dataset.error_mean + dataset.error_sd * standard
