"""A master over tours in the instance's ids and the checker's money: its columns, its duals and its branches."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from milebound.data.scribe import Scribe
from milebound.data.trace import Tracer

if TYPE_CHECKING:
    from milebound.decomposition.master.restriction import Restriction
    from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
    from milebound.methods.own.translation import Translation

_NEGLIGIBLE = 1e-7


class RouteScribe(Scribe):
    def __init__(self, tracer: Tracer, translate: Callable[[], "Translation"]) -> None:
        super().__init__(tracer)
        self._translate = translate

    @cached_property
    def _names(self) -> "Translation":
        """Made late, since most methods that have a scribe never solve a master."""
        return self._translate()

    @cached_property
    def _vehicles(self) -> dict[int, str]:
        """Identical vehicles are one class, which goes by the first of their ids."""
        return {index: name for name, index in reversed(self._names.classes.items())}

    def count_cuts(self, master: "RouteMaster") -> int:
        return len(master.added.rows) - len(master.restriction.rows) - len(master.side.rows)

    def set_lp(self, master: "RouteMaster", relaxation: "RouteRelaxation", converged: bool) -> None:
        if not master.network.class_count:
            return
        columns = [*self._routes(master, relaxation), *self._skips(master, relaxation), *_variables(master, relaxation)]
        rest = relaxation.value - sum(column["cost"] * column["weight"] for column in columns)
        if abs(rest) > _NEGLIGIBLE * max(1.0, abs(relaxation.value)):
            columns.append(_column("other", None, [], rest, 1.0, 0.0))
        columns.sort(key=lambda column: (-round(abs(column["weight"]), 9), column["reduced_cost"]))
        self.note_lp(relaxation.value, columns, self._duals(master, relaxation), converged)

    def _revenues(self, master: "RouteMaster") -> list[float]:
        """By job. A master charges them for a skip, where the checker takes them off a route's cost."""
        share = float(master.side.weights.min())  # of the problem's cost in the objective
        return [share * revenue for revenue in self._names.revenues]

    def _routes(self, master: "RouteMaster", relaxation: "RouteRelaxation") -> Iterator[dict[str, Any]]:
        support, names = relaxation.support, self._names
        weights = dict(zip(support.tours, relaxation.weights.tolist(), strict=True))
        unused = master.columns.where(np.array([tour not in weights for tour in master.columns.tours], dtype=np.bool_))
        stops = [stop if isinstance(stop, str) else stop.model_dump(exclude_none=True) for stop in names.stops]
        revenues = np.zeros(support.node_count + 1)
        revenues[: len(names.revenues)] = self._revenues(master)
        for columns in (support, unused):
            costs = master.objective_of(columns) - revenues[columns.paths].sum(axis=1)
            reduced = master.reduced_costs(columns, relaxation.duals)
            for tour, cost, margin in zip(columns.tours, costs.tolist(), reduced.tolist(), strict=True):
                way = [stops[node] for node in tour.nodes]
                yield _column("route", self._vehicles[tour.vehicle], way, cost, weights.get(tour, 0.0), margin)

    def _skips(self, master: "RouteMaster", relaxation: "RouteRelaxation") -> Iterator[dict[str, Any]]:
        costs, revenues = master.restriction.skip_cost, self._revenues(master)
        undone = 1 - relaxation.support.visits()[: len(costs)] @ relaxation.weights
        for job in np.flatnonzero(np.isfinite(costs)).tolist():
            cost, weight = float(costs[job]), float(undone[job]) if undone[job] > _NEGLIGIBLE else 0.0
            margin = cost - float(relaxation.duals[job])
            yield _column("skip", None, [self._names.jobs[job]], cost - revenues[job], weight, margin)

    def _duals(self, master: "RouteMaster", relaxation: "RouteRelaxation") -> Iterator[tuple[str, str, float]]:
        network, names, duals = master.network, self._names, relaxation.duals
        for name, dual, revenue in zip(names.jobs, duals, self._revenues(master), strict=False):
            yield "job", name, dual - revenue
        fleet = duals[network.job_count + network.class_count] * network.fleet.routed
        for name, index in names.classes.items():
            yield "vehicle", name, duals[network.job_count + index] + fleet[index]
        for name, dual in master.named_duals(duals).items():
            yield "row", name, dual

    def describe_branch(self, master: "RouteMaster", parent: "Restriction", side: "Restriction") -> str | None:
        for words, before, after in (("at most", parent.most, side.most), ("at least", parent.fewest, side.fewest)):
            for index in np.flatnonzero(before != after).tolist():
                whose = f" of {self._vehicles[index]}" if index in self._vehicles else ""
                return f"{words} {after[index]:.0f} route{'' if after[index] == 1 else 's'}{whose}"
        for sign, before, after in zip((">=", "<="), parent.own_bounds, side.own_bounds, strict=True):
            for index in np.flatnonzero(before != after).tolist():
                return f"{master.side.own.names[index]} {sign} {after[index] + 0:.0f}"
        if barred := side.barred_arcs[len(parent.barred_arcs) :]:
            return f"no {self._leg({tail for tail, _ in barred}, {head for _, head in barred})}"
        for row in side.rows[len(parent.rows) :]:
            return f"a {self._leg(set(row.tails), set(row.heads))}"
        barred_jobs = (parent.allowed != side.allowed).any(axis=0)
        for job in np.flatnonzero(barred_jobs | (parent.skip_cost != side.skip_cost)).tolist():
            return self._who_serves(job, parent, side)
        return None

    def _who_serves(self, job: int, parent: "Restriction", side: "Restriction") -> str:
        name, left = self._names.jobs[job], np.flatnonzero(side.allowed[:, job]).tolist()
        barred = np.flatnonzero(parent.allowed[:, job] & ~side.allowed[:, job]).tolist()
        if not (left and barred):
            return f"{name} is {'served' if left else 'skipped'}"
        if side.skip_cost[job] == np.inf and (len(left) <= len(barred) or parent.skip_cost[job] < np.inf):
            return f"{name} by {' or '.join(self._vehicles[index] for index in left)}"
        return f"{name} not by {' or '.join(self._vehicles[index] for index in barred)}"

    def _leg(self, tails: set[int], heads: set[int]) -> str:
        if tails == heads:
            return f"leg between {' and '.join(map(self._place, sorted(tails)))}"
        one, other = (" or ".join(map(self._place, sorted(nodes))) for nodes in (tails, heads))
        return f"leg from {one} to {other}"

    def _place(self, node: int) -> str:
        stops, fleet = self._names.stops, self._names.network.fleet
        if node < len(stops):
            return stop if isinstance(stop := stops[node], str) else f"the pickup of {stop.pickup}"
        starts, ends = np.flatnonzero(fleet.start == node), np.flatnonzero(fleet.end == node)
        word = "base" if len(starts) and len(ends) else "start" if len(starts) else "end"
        return f"the {word} of {self._vehicles[int([*starts, *ends][0])]}"


def _variables(master: "RouteMaster", relaxation: "RouteRelaxation") -> Iterator[dict[str, Any]]:
    """Those that a user has added to the master."""
    side, margins = master.side, master.side.own_costs.copy()
    for row, dual in master.side_duals(relaxation.duals).items():
        np.subtract.at(margins, row.own, dual * row.own_factors)
    names, unit = side.own.names, side.own.unit
    for name, *figures in zip(names, side.own_costs / unit, relaxation.own * unit, margins / unit, strict=True):
        yield _column("variable", None, [name], *map(float, figures))


def _column(
    kind: str, vehicle: str | None, stops: list[Any], cost: float, weight: float, reduced_cost: float
) -> dict[str, Any]:
    figures = {"cost": cost, "weight": weight, "reduced_cost": reduced_cost}
    return {"kind": kind, "vehicle": vehicle, "stops": stops, **figures}
