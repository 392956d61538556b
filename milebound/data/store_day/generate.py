"""Days with lunch and dinner peaks, whose customers live in housing estates around the store."""

import math
from random import Random
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from milebound.data.fields import EARTH_RADIUS_KM, MINUTES_A_DAY, Count, Positive, Record, Time
from milebound.data.store_day.instance import PAPER_WORKFORCE
from milebound.data.validation import limits

_LON, _LAT = 106.539375, 29.592201  # the store in the paper's Table 3
_PEAKS = (12.5 * 60, 18.5 * 60)
_PEAK_WIDTH = 50


class StoreDayParameters(Record):
    orders: Annotated[Count, Field(le=limits.DAY_ORDERS)] = 2380
    radius: Annotated[Positive, Field(le=9)] = 2.25  # km; at 11 m/s, 9 km take under 15 minutes
    estates: Annotated[Count, Field(ge=1, le=10_000)] = 40
    peak: Annotated[Positive, Field(ge=1)] = 3.5  # orders a minute at a peak, as a multiple of the quietest rate
    open: Annotated[Time, Field(ge=0)] = 8 * 60 + 30
    close: Annotated[Time, Field(le=2 * MINUTES_A_DAY)] = 22 * 60
    commitment: Annotated[Positive, Field(ge=1)] = 30

    @model_validator(mode="after")
    def _open_for_a_while(self) -> Self:
        if self.close < self.open + 1:
            raise ValueError("close: must be at least a minute after open")
        return self


def fields(parameters: StoreDayParameters, random: Random) -> dict[str, Any]:
    opens, length = parameters.open, parameters.commitment
    minutes = range(1, int(parameters.close - opens) + 1)
    rates = [_rate(opens + minute, parameters.peak) for minute in minutes]
    estates = [_estate(parameters.radius, random) for _ in range(parameters.estates)]
    orders = [
        {
            "id": str(number),
            **_home(random.choice(estates), parameters.radius, random),
            "placed": max(0, opens + minute - random.randint(10, 45)),
            "due": opens + math.ceil(minute / length) * length,
            "delivered": opens + minute,
            **_history(random),
        }
        for number, minute in enumerate(sorted(random.choices(minutes, rates, k=parameters.orders)), 1)
    ]
    hours = {"open": opens, "close": parameters.close, "commitment": length}
    return {"store": {"lon": _LON, "lat": _LAT}, "orders": orders, **hours}


def _rate(minute: float, peak: float) -> float:
    return 1 + (peak - 1) * sum(math.exp(-(((minute - middle) / _PEAK_WIDTH) ** 2) / 2) for middle in _PEAKS)


def _estate(radius: float, random: Random) -> complex:
    """Kilometres east and north of the store. Most estates are near it, and a few lie far out."""
    share = random.uniform(0.35, 0.95) if random.random() < 0.15 else random.triangular(0.04, 0.4, 0.28)
    angle = random.uniform(0, math.tau)
    return radius * share * complex(math.cos(angle), math.sin(angle))


def _home(estate: complex, radius: float, random: Random) -> dict[str, float]:
    spot = estate + radius * 0.025 * complex(random.gauss(), random.gauss())
    spot /= max(1.0, abs(spot) / (0.999 * radius))
    east, north = math.degrees(spot.real / EARTH_RADIUS_KM), math.degrees(spot.imag / EARTH_RADIUS_KM)
    return {"lon": round(_LON + east / math.cos(math.radians(_LAT)), 6), "lat": round(_LAT + north, 6)}


def _history(random: Random) -> dict[str, Any]:
    """Who delivered it. Ratings go down from 100 in steps of 5, and their mean is the type's score."""
    (kind,) = random.choices(PAPER_WORKFORCE, (6, 3, 1))
    complaints = sum(random.random() < (100 - kind.score) / 20 for _ in range(4))
    speed = round(kind.speed * random.triangular(0.8, 1.2), 1)
    return {"driver_type": kind.id, "rating": 100 - 5 * complaints, "speed": speed}
