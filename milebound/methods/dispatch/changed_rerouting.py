"""The re-routing MILP in the user's hands, and a day replayed with their changes to it."""

from collections.abc import Callable
from functools import partial

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.errors import InputError, UnsupportedError
from milebound.data.problems import check_plan
from milebound.heuristics.dispatch.changed_rerouting import ModelDispatcher, NoBidError
from milebound.heuristics.dispatch.decision import Policy
from milebound.heuristics.dispatch.policies import POLICIES
from milebound.heuristics.dispatch.simulator import replay
from milebound.methods.loop_models import Changes, LoopModel
from milebound.methods.run import Run
from milebound.models.dispatch.edited_day import EditedDay
from milebound.models.dispatch.rerouting import NAME, CourierBid, build_bid, build_day
from milebound.models.dispatch.single_courier import latest_time
from milebound.models.formulation import Model

REROUTING: LoopModel[DispatchInstance] = LoopModel(
    NAME,
    "One courier's best sequence of its open stops, solved for each courier and each new job.",
    tuple(POLICIES),
    lambda day, _: build_day(day),
)

_NEEDED = ("pickups", "leg", "ready", "due", "horizon", "open", "drive", "time", "rank", "late", "waits")


def replay_changed(day: DispatchInstance, run: Run, name: str, policy: Policy) -> None:
    """A policy proves nothing, so the model's objective is the day's own and has no bound."""
    if run.parameters.model_dump(exclude_unset=True).get("reroute", "milp") != "milp":
        raise InputError(f"reroute: only the MILP can follow a changed {NAME} model, so leave reroute out")
    run.parameters = run.parameters.model_copy(update={"reroute": "milp"})
    try:
        dispatcher = ModelDispatcher(day, policy, _builder(day, run.changes), run.options.solver, run.deadline)
        try:
            plan = replay(day, dispatcher)
        finally:
            run.statistics.update(dispatcher.statistics)
            _note(run)
    except NoBidError as error:
        run.explain(str(error))
    except UnsupportedError as error:  # the fault is the model's, so no other method would take it either
        raise InputError(f"{NAME}: {error}") from None
    else:
        run.offer_for_model(plan, check_plan(day, plan).objective or 0.0, name)


def _builder(day: DispatchInstance, changes: Changes) -> Callable[[CourierBid], Model]:
    if given := changes.given(NAME):
        return EditedDay(day, given[0].model).build_bid
    return partial(_changed_bid, day, changes)


def _changed_bid(day: DispatchInstance, changes: Changes, bid: CourierBid) -> Model:
    model = build_bid(day, bid)
    horizon = model.horizon.value
    model = changes.applied(NAME, model)
    if missing := [name for name in _NEEDED if model.component(name) is None]:
        raise InputError(f"{NAME}: the function left the model without {', '.join(missing)}, which each bid needs")
    if model.horizon.value == horizon:  # longer legs or later food must not run into it
        model.horizon = max(horizon, latest_time(model))
    return model


def _note(run: Run) -> None:
    notes = ["The start was not used, since no changed model made it."] * (run.start is not None)
    if unproven := run.statistics["unproven_bids"]:
        notes.append(
            f"{unproven} of {run.statistics['bids']} bids were not solved to the end in their share of the time. "
            "Each used the best sequence found, or dropped out."
        )
    if notes:
        run.statistics["note"] = " ".join(notes)
        run.remark(run.statistics["note"])
