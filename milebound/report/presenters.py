"""The presenter of each problem."""

from typing import Any

from milebound.data.fields import Instance
from milebound.report import routing
from milebound.report.content import Presenter

_PRESENTERS: dict[str, Presenter[Any]] = {
    "routing": routing.PRESENTER,
}


def presenter_for(instance: Instance) -> Presenter[Any]:
    return _PRESENTERS[instance.problem]
