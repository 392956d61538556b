"""The presenter of each problem."""

from typing import Any

from milebound.data.fields import Instance
from milebound.report import cooperative, dispatch, help_me_buy, mixed_fleet, routing, store_day
from milebound.report.content import Presenter

_PRESENTERS: dict[str, Presenter[Any]] = {
    "routing": routing.PRESENTER,
    "store-day": store_day.PRESENTER,
    "mixed-fleet": mixed_fleet.PRESENTER,
    "help-me-buy": help_me_buy.PRESENTER,
    "cooperative": cooperative.PRESENTER,
    "dispatch": dispatch.PRESENTER,
}


def presenter_for(instance: Instance) -> Presenter[Any]:
    return _PRESENTERS[instance.problem]
