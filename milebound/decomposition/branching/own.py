"""Branching on the integer variables that a user has added to the master."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.interfaces import BranchingRule, Split
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation


def with_own_variables(rules: Sequence[BranchingRule]) -> list[BranchingRule]:
    """Those of the highest priority go first. The routes come after priority 0, and before any that is negative."""

    def unless_own_first(rule: BranchingRule) -> BranchingRule:
        return lambda master, relaxation: () if any(_first(master, relaxation)) else rule(master, relaxation)

    def last(master: RouteMaster, relaxation: RouteRelaxation) -> Iterable[Split]:
        if any(any(rule(master, relaxation)) for rule in (_first, *rules)):
            return ()
        return [*_splits(master, relaxation, -np.inf)] or _nearly_whole(master, relaxation)

    return [_first, *map(unless_own_first, rules), last]


def _first(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    return _splits(master, relaxation, 0)


def _splits(master: RouteMaster, relaxation: RouteRelaxation, least_priority: float) -> Iterator[Split]:
    own = master.side.own
    fractional = [index for (index,) in most_fractional(np.where(own.integer, relaxation.own, 0))]
    highest = own.priority[fractional].max(initial=least_priority)
    for index in fractional:
        if own.priority[index] == highest:
            yield master.restriction.split_own(index, relaxation.own[index])


def _nearly_whole(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    """Times a large constant, a value that passes for whole may still do the work of a 1."""
    for index in np.flatnonzero(master.side.own.integer & (relaxation.own != relaxation.own.round())).tolist():
        yield master.restriction.split_own(index, relaxation.own[index])
