"""The price of the stretches that a `Timeline` takes out, where waiting and lateness cost money.

A route has waited through a stretch once it has served a stop that opens after it. From there on it is also later, by
as much of the stretch as lies after each due time. Both depend on the arcs alone, so the long times appear only in the
objective:

    after_idle[s, i, j]   1 if the route drives from i to j, and stretch s is behind it

It is 0 out of the start and equals the arc's binary out of a stop that opens after s. Through the others it flows.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from milebound.data.network import Network
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import without_negligible
from milebound.models.sums import total
from milebound.models.timeline import Timeline
from milebound.runtime.arrays import Bools, Floats

Arc = tuple[int, int]

_NO_ROAD = 1000  # times the longest leg that a route cannot avoid


class PricedLegs(NamedTuple):
    """Legs of like size. No route costs more over them, once the waiting that `dropped` may add is paid back."""

    timeline: Timeline
    legs: Floats
    dropped: Floats

    @classmethod
    def of(cls, opens: Floats, legs: Floats, usable: Bools) -> "PricedLegs":
        """A leg such as 1e9 for "no road" is shortened, but still ends after every opening, so it adds no waiting."""
        shortest = np.where(usable, legs, np.inf).min(axis=1)
        limit = _NO_ROAD * shortest[np.isfinite(shortest)].max(initial=0) or np.inf
        legs = np.where(usable, legs, 0.0)
        enough = max(opens.max(initial=0), np.where(legs > limit, 0, legs).max(axis=1).sum())
        legs = np.where(legs > limit, np.minimum(legs, enough), legs)
        timeline = Timeline.of(opens, legs)
        kept = without_negligible(legs, timeline.span)
        return cls(timeline, kept, legs - kept)


@dataclass(frozen=True)
class SoftWindows:
    """By a model's nodes, on the instance's clock, counted from the departure. Routes run from `start` to `end`."""

    timeline: Timeline
    opens: Mapping[int, float]
    dues: Mapping[int, float]
    start: int
    end: int

    def closed_up_open(self, node: int) -> float:
        return float(self.timeline.closed_up(np.array(self.opens[node])))

    def closed_up_due(self, node: int) -> float:
        """Never long before the departure: `overdue` is the rest."""
        return max(float(self.timeline.closed_up(np.array(self.dues[node]))), -self.timeline.span)

    def overdue(self, node: int) -> float:
        return max(0.0, -self.timeline.span - float(self.dues[node]))

    def opens_after(self, stretch: int, node: int) -> bool:
        return bool(self.opens[node] >= self.timeline.idle_until[stretch])


def add_idle_time(model: Model, drive: Mapping[Arc, Any], windows: SoftWindows, network: Network) -> list[Any]:
    """Add `after_idle` and its rows. Returns the terms that price what the closed-up clock leaves out."""
    timeline, start = windows.timeline, windows.start
    stretches = range(len(timeline.idle_from))
    into, out_of = defaultdict(list), defaultdict(list)
    for i, j in drive:
        out_of[i].append((i, j))
        into[j].append((i, j))
    passed_through = [(s, i) for s in stretches for i in out_of if i != start and not windows.opens_after(s, i)]
    model.after_idle = pyo.Var([(s, *arc) for s, i in passed_through for arc in out_of[i]], bounds=(0, 1))

    def after(s: int, arcs: list[Arc]) -> list[Any]:
        return [model.after_idle[s, *a] if (s, *a) in model.after_idle else drive[a] for a in arcs if a[0] != start]

    model.idle_flow = pyo.Constraint(
        passed_through, rule=lambda _, s, i: total(after(s, out_of[i])) == total(after(s, into[i]))
    )
    model.idle_if_driven = pyo.Constraint(
        list(model.after_idle), rule=lambda _, s, i, j: model.after_idle[s, i, j] <= drive[i, j]
    )

    prices = [(network.late_rate * windows.overdue(j), x) for (_, j), x in drive.items()]
    for s, (since, until) in enumerate(zip(timeline.idle_from.tolist(), timeline.idle_until.tolist(), strict=True)):
        last_arcs = into[windows.end]
        waited = [drive[arc] for arc in last_arcs] if windows.opens_after(s, windows.end) else after(s, last_arcs)
        prices += [(network.wait_rate * (until - since), route) for route in waited]
        for j, arcs in into.items():
            later_by = max(0.0, until - max(since, float(windows.dues[j])))
            prices += [(network.late_rate * later_by, arrival) for arrival in after(s, arcs)]
    return [price * variable for price, variable in prices if price]


def load_idle_time(model: Model, windows: SoftWindows, arcs: list[Arc]) -> None:
    """Set `after_idle` along one route's arcs; those of other arcs are left as they are."""
    for s in range(len(windows.timeline.idle_from)):
        behind = False
        for i, j in arcs:
            if (s, i, j) in model.after_idle:
                model.after_idle[s, i, j] = int(behind)
            behind = behind or windows.opens_after(s, j)
