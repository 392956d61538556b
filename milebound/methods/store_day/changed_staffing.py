"""The default method's staffing step by a model that a user has changed."""

import math
from collections import Counter
from collections.abc import Mapping

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, TypedTrips, rostered
from milebound.methods.run import Run
from milebound.methods.store_day.changed_models import bound_of, require_readable, sole_model, solve_changed
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome
from milebound.models.gateway.program import compile_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.staffing import NAME, Routings, read_staffing
from milebound.models.store_day.staffing_rules import (
    build_staffing_with_totals,
    copy_values,
    on_every_trip,
    on_routings,
    tie_to_routings,
    without_routes,
)
from milebound.models.store_day.workforce import chained, spread
from milebound.runtime.deadlines import Deadline

_INTEGERS = ("choose", "assign", "drivers")


class ChangedStaffing:
    """Only plans that the user's model has just staffed are offered. Its relaxations guide the routing.

    They also bound an object's rules. A function may write other rules on other routings, so nothing is proven of it.
    """

    def __init__(self, day: StoreDayInstance, run: Run) -> None:
        self._day, self._run = day, run
        self._given = sole_model(run, NAME)
        self._rules: Model | None = None
        """A changed model that has a meaning on any routings."""
        if self._given:
            require_readable(self._given.model, NAME, *_INTEGERS)
            if self._given.parameters.plan is None:
                if tie := tie_to_routings(self._given.model, day):
                    run.statistics["note"] = f"No other trips were tried, since {tie} is about the model's own."
                else:
                    self._rules = self._given.model

    def staff_own_trips(self, deadline: Deadline) -> bool:
        """If the user's object is about its own trips, solve it as it is and say so."""
        if self._given is None or self._rules is not None:
            return False
        outcome, _ = self._solve(self._given.model, NAME, deadline)
        self._run.prove_for_model(bound_of(outcome), NAME)
        return True

    def staff(self, routings: Routings, by: str, deadline: Deadline) -> TypedTrips | None:
        """The staffed trips, if they are the best so far."""
        if self._given:
            model = on_routings(self._rules, self._day, routings)
        else:
            model = self._run.changes.applied(NAME, build_staffing_with_totals(self._day, routings))
            require_readable(model, NAME, *_INTEGERS)
            self._rules = None if tie_to_routings(model, self._day) else model
        before = self._run.plan
        _, typed = self._solve(model, by, deadline)
        if self._given and self._run.plan is not before:
            copy_values(model, self._given.model)
        return typed

    def relax(self, transport_bounds: Mapping[Period, float], deadline: Deadline) -> list[int] | None:
        """Prove what needs no routes, and return the numbers of drivers that would reach that bound."""
        if self._rules is None:
            return None
        if math.inf in transport_bounds.values():
            self._run.prove_for_model(math.inf, "periods")
            return None
        model = without_routes(self._rules, {period: max(0.0, bound) for period, bound in transport_bounds.items()})
        return list(_hired(model).values()) if self._bound(model, "staffing relaxation", deadline) else None

    def most_drivers(self, day_periods: list[Period], deadline: Deadline) -> list[float] | None:
        """For each type, a limit that the rules put on its drivers."""
        if self._rules is None:
            return None
        model, most = without_routes(self._rules, dict.fromkeys(day_periods, 0.0)), []
        for objective in model.component_data_objects(pyo.Objective):
            objective.deactivate()
        model.del_component("cost")
        model.cost = pyo.Objective(expr=0)
        for drivers in model.drivers.values():
            model.cost.set_value(-drivers)
            most.append(-bound_of(solve_changed(model, self._run, deadline)))
        return most

    def best_of_all_trips(self, deadline: Deadline) -> list[Trip]:
        """For a day whose trips can be listed: prove its bound, and return the trips that would reach it."""
        if self._rules is None:
            return []
        model, trips = on_every_trip(self._rules, self._day)
        solved = self._bound(model, "set-partitioning", deadline)
        return [trips[d] for (d, _), done in model.assign.items() if done.value > 0.5] if solved else []

    def _bound(self, relaxation: Model, by: str, deadline: Deadline) -> bool:
        outcome = solve_changed(relaxation, self._run, deadline)
        if self._given:
            self._run.prove_for_model(bound_of(outcome), by)
        return outcome.objective is not None

    def _solve(self, model: Model, by: str, deadline: Deadline) -> tuple[Outcome, TypedTrips | None]:
        run = self._run
        outcome = solve_changed(model, run, deadline)
        if outcome.objective is None:
            if run.model_outcome["model_status"] != "infeasible":
                run.explain("The changed model found no staffing of the trips that were tried.")
            return outcome, None
        typed = read_staffing(model)
        fewest = chained(self._day, typed)
        _dismiss_spare_drivers(model, Counter(kind for kind, _ in fewest))
        drivers = spread(fewest, hired := _hired(model))
        if Counter(kind for kind, _ in drivers) != Counter(hired):
            run.explain(
                "The changed model's drivers are not those that its trips need. "
                "Keep its rows staffed, enough_drivers, every_driver_works and counted."
            )
            return outcome, None
        valid = run.offer_for_model(rostered(drivers), outcome.objective, by).valid
        return outcome, typed if valid and outcome.objective == run.model_outcome["model_objective"] else None


def _hired(model: Model) -> dict[str, int]:
    return {kind: round(drivers.value) for kind, drivers in model.drivers.items()}


def _dismiss_spare_drivers(model: Model, needed: Mapping[str, int]) -> None:
    """A solver may hire any number of a type that costs nothing. Keep those only if a rule or the objective asks."""
    spare = {kind: count for kind, count in _hired(model).items() if count > needed[kind]}
    if not spare:
        return
    program = compile_model(model, Deadline(), relax=False, nonlinear=True)
    cost = program.objective(program.current_values())
    for kind, count in spare.items():
        model.drivers[kind].set_value(needed[kind], skip_validation=True)
        if not (program.admits(values := program.current_values()) and program.objective(values) == cost):
            model.drivers[kind].set_value(count, skip_validation=True)
