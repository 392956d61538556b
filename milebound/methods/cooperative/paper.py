"""The cooperative paper's three-stage framework (§4): forecast, match the shoppers, then route the vans."""

from collections.abc import Sequence

import numpy as np

from milebound.data.cooperative.eligibility import shopper_pay
from milebound.data.cooperative.instance import CooperativeInstance, StaticCustomer
from milebound.data.cooperative.network import to_network, to_plan
from milebound.data.fields import TOLERANCE
from milebound.data.network import Tour
from milebound.data.plan import Plan, Route
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.ga_sa.parameters import GaSaParameters
from milebound.heuristics.matching import match
from milebound.methods.ga_sa import compile_ga_sa, run_ga_sa
from milebound.methods.run import Method, Run


def _three_stage(instance: CooperativeInstance, run: Run) -> None:
    """The first stage is the instance's own: its forecast decides `planned`."""
    shoppers, customers = instance.willing_shoppers, instance.customers
    heavy = np.array([_too_heavy(instance, customer) for customer in customers], dtype=np.bool_)
    pairs = match(shopper_pay(instance, shoppers, customers), heavy)
    by_shoppers = tuple(Route(vehicle=shoppers[s].id, stops=(customers[c].id,)) for s, c in pairs)
    run.statistics["matches"] = len(pairs)

    matched = {c for _, c in pairs}
    unmatched = tuple(customer for c, customer in enumerate(customers) if c not in matched)
    if stranded := [
        repr(customer.id) for customer in (*unmatched, *instance.planned) if _too_heavy(instance, customer)
    ]:
        run.explain(f"Too heavy for a van, and no shopper is left to take the order: {', '.join(stranded)}.")
        return
    for_vans = instance.model_copy(update={"customers": unmatched, "shoppers": ()})

    def offer(tours: Sequence[Tour], by: str) -> None:
        run.offer(Plan(routes=(*to_plan(for_vans, tours).routes, *by_shoppers)), by)

    run_ga_sa(Scoreboard(to_network(for_vans), on_solution=offer), run)


def _too_heavy(instance: CooperativeInstance, customer: StaticCustomer) -> bool:
    return customer.demand > instance.capacity + TOLERANCE


def _load_matching() -> None:
    import scipy.optimize  # noqa: F401 - its first import is no part of solving


THREE_STAGE: Method[CooperativeInstance] = Method(
    "three-stage",
    "The paper's forecast, Hungarian matching, then GA-SA",
    False,
    _three_stage,
    kernels=(compile_ga_sa, _load_matching),
    parameters=GaSaParameters,
)
