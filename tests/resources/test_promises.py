"""A wrong `prefer` is refused with a case against it, and a right one never is."""

import math

import numpy as np
import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.methods.promises import require_kept_promises
from tests.resources.samples import battery, small_instance

RANGE, SHORTEST, WAVE, REBATE, GATE, ONE_LEG, RUSH, REFUND, TABLE = range(9)


def rule(state, leg, data):
    """One function for many rules, since each takes a moment to compile. The second part is the load."""
    kind, (before, load) = data[0], state
    driven, home, cost = before + leg.distance, leg.destination == 0, 0.0
    if (kind == RANGE and driven > 150) or (kind == SHORTEST and home and driven < 60):
        cost = math.inf
    elif kind == WAVE:
        cost = 1 + math.sin(driven / 20)
    elif kind == REBATE and home:
        cost = math.inf if driven > 150 else 0.0 if driven > 147 else 1.0
    elif kind == GATE and leg.destination == 3 and driven < 90:
        cost = math.inf
    elif kind == ONE_LEG and (leg.origin, leg.destination) == (2, 4):
        cost = 100 / (1 + before)
    elif kind == RUSH:  # half speed from 40 to 80, so that whoever leaves later arrives later
        progress = before - min(max(before - 40, 0.0), 40.0) / 2 + leg.time
        driven = progress + min(max(progress - 40, 0.0), 20.0)
        cost = math.inf if driven > 200 else driven * home
    elif kind == REFUND:  # an early first stop is dear, but the end makes up for it
        cost = 2 * driven if home else max(0.0, 50 - driven) * (load == 1)
    elif kind == TABLE:  # fails for more stops than fit in a van
        cost = 1 / (1 if load <= data[1] else 0)
    return (driven, load + 1), cost + 5 * load


def try_out(resource, customers):
    network = to_network(small_instance(customers, capacity=8).with_resources(resource))
    require_kept_promises(network, network.resources)


@pytest.mark.parametrize("customers", [5, 20, 100])
@pytest.mark.parametrize(
    ("kind", "prefer"),
    [
        (RANGE, ("more", "less")),
        (RANGE, "more"),
        (RANGE, ("less", "more")),
        (RANGE, ("more", None)),
        *((kind, "less") for kind in (SHORTEST, WAVE, REBATE, GATE, ONE_LEG)),
    ],
)
def test_a_wrong_promise_is_refuted(kind, prefer, customers):
    with pytest.raises(mb.InputError, match=r"does not hold. On the way c\d+ > .*depot, the preferred state"):
        try_out(mb.Resource(rule, (0, 0), np.array([kind, 8]), prefer), customers)


@pytest.mark.parametrize("customers", [5, 50])
def test_right_promises_pass_where_their_opposites_do_not(customers):
    chargers = np.append(np.arange(customers + 1) % 4 == 1, 120)
    cases = [(rule, (0, 0), np.array([kind, 8]), ("less", None), ("more", None)) for kind in (RANGE, RUSH, REFUND)]
    cases += [(rule, (0, 0), np.array([TABLE, 8]), "less", "more"), (battery, 120, chargers, "more", "less")]
    for *resource, right, wrong in cases:
        try_out(mb.Resource(*resource, right), customers)
        with pytest.raises(mb.InputError, match="does not hold"):
            try_out(mb.Resource(*resource, wrong), customers)


def range_beside_a_constant(state, leg, data):
    driven = state[0] + leg.distance
    return (driven, state[1]), math.inf if driven > 150 else 0.0


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_wrong_promise_is_refuted_by_states_that_tie_in_another_part():
    with pytest.raises(mb.InputError, match="does not hold"):
        try_out(mb.Resource(range_beside_a_constant, (0, 0), prefer="more"), 20)
