"""Hypothesis strategies for small instances. Fields are drawn as small whole numbers, so that they shrink well."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.faults import suggestion
from milebound.testing.strategies import cooperative, dispatch, help_me_buy, mixed_fleet, routing, store_day

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_STRATEGIES: dict[str, Callable[..., "SearchStrategy[Instance]"]] = {
    "routing": routing.routing_instances,
    "store-day": store_day.store_day_instances,
    "mixed-fleet": mixed_fleet.mixed_fleet_instances,
    "help-me-buy": help_me_buy.help_me_buy_instances,
    "cooperative": cooperative.cooperative_instances,
    "dispatch": dispatch.dispatch_instances,
}


def instances(problem: str, **keywords: Any) -> "SearchStrategy[Instance]":
    """Small instances of the named problem. The keywords are those of its own strategy, such as `routing_instances`."""
    if not isinstance(problem, str) or problem not in _STRATEGIES:
        raise InputError(f"problem: there is no problem {problem!r}{suggestion(str(problem), _STRATEGIES)}")
    return _STRATEGIES[problem](**keywords)
