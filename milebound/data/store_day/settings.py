"""A day's speed is in m/s, but a planner may give it as `30km/h`."""

from collections.abc import Mapping
from typing import Any

from milebound.data.spelling import km_an_hour


def spelt_out(fields: Mapping[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    speed = km_an_hour(settings.get("speed"))
    return settings if speed is None else settings | {"speed": speed / 3.6}
