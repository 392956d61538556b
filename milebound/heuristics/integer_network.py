"""A routing network in whole numbers, for solvers that take no others.

Loads and durations are rounded up and limits down, so a plan that is legal here is legal in the network.
"""

import math
from typing import NamedTuple

import numpy as np

from milebound.data.errors import UnsupportedError
from milebound.data.features import PLAIN_ROUTING, Support
from milebound.data.fields import TOLERANCE
from milebound.data.network import Network
from milebound.runtime.arrays import Bools, Floats, Ints

_SUPPORT = Support("PyVRP", PLAIN_ROUTING)
NO_LIMIT = int(np.iinfo(np.int64).max)

_LARGEST = 1e12  # leaves room in 64 bits for sums and penalty weights
_RESOLUTION = 1e4  # steps in a typical value, where no power of ten makes the values whole
_NOISE = 1e-10  # 0.1 + 0.2 must not be rounded up a whole step
_COST_OF_A_PEAK = 1000  # the dearest choice costs at most this many times the largest load or duration


class Vehicles(NamedTuple):
    kind: int  # its class in the network
    size: int
    start: int
    end: int
    departure: int
    deadline: int
    capacity: int
    fixed_cost: int
    profile: int  # its matrix in `costs`


class IntegerNetwork(NamedTuple):
    """Nodes keep their numbers. A missing arc takes longer than any vehicle has."""

    costs: list[Ints]  # a matrix for each cost of a unit of distance
    time: Ints
    demand: Ints  # this and the following have one entry a job
    service: Ints
    open: Ints
    close: Ints
    required: Bools
    prize: Ints
    vehicles: list[Vehicles]  # only those that can set out


def to_integers(network: Network) -> IntegerNetwork:
    _SUPPORT.require(network.features)
    fleet, jobs = network.fleet, network.job_count
    missing = np.isinf(network.distance) | np.isinf(network.time)
    rates, profile = np.unique(fleet.rate, return_inverse=True)
    arcs = [rate * np.where(missing, 0, network.distance) for rate in rates]
    required = np.isinf(network.skip_cost)
    prizes = np.where(required, 0, network.skip_cost)
    prices = joined(*arcs, fleet.fixed_cost, prizes)
    cost_scale = scale_of(prices)

    def priced(values: Floats) -> Ints:
        return whole(np.rint(values * cost_scale), "costs")

    dearest = float(priced(prices).max(initial=0))
    demand = network.nodes.demand[:jobs]
    load_scale = scale_of(demand, cost_scale, dearest)
    loads = scaled_up(demand, load_scale, "demands")
    capacity = np.minimum(scaled_down(fleet.capacity, load_scale), loads.sum())
    clock = _clock(network, missing, cost_scale, dearest)
    columns = (fleet.size, fleet.start, fleet.end, clock.departure, clock.deadline, capacity, priced(fleet.fixed_cost))
    classes = [Vehicles(kind, *map(int, row)) for kind, row in enumerate(zip(*columns, profile, strict=True))]
    return IntegerNetwork(
        costs=[priced(matrix) for matrix in arcs],
        time=clock.time,
        demand=loads,
        service=clock.service,
        open=clock.open,
        close=clock.close,
        required=required,
        prize=priced(prizes),
        vehicles=[vehicles for vehicles in classes if vehicles.size and vehicles.departure <= vehicles.deadline],
    )


class _IntegerTimes(NamedTuple):
    time: Ints
    service: Ints
    open: Ints
    close: Ints
    departure: Ints
    deadline: Ints


def _clock(network: Network, missing: Bools, cost_scale: float, dearest: float) -> _IntegerTimes:
    """Times count from the first departure."""
    fleet, nodes, jobs = network.fleet, network.nodes, network.job_count
    origin = min(fleet.departure, default=0.0)
    legs = np.where(missing, 0, network.time)
    exact = (legs, nodes.service[:jobs], np.maximum(nodes.open[:jobs] - origin, 0), fleet.departure - origin)
    scale = scale_of(joined(*exact), cost_scale, dearest)
    time, service, opens, departure = (scaled_up(values, scale, "times") for values in exact)
    close, deadline = scaled_down(nodes.close[:jobs] - origin, scale), scaled_down(fleet.deadline - origin, scale)

    barred = missing.copy()
    barred[:, :jobs] |= close < 0
    np.fill_diagonal(barred, False)
    if barred.any():
        horizon = opens.max(initial=0) + departure.max(initial=0) + service.sum() + time.max(axis=1).sum()
        time[barred], deadline = horizon + 1, np.minimum(deadline, horizon)
    # Rounding may turn a narrow window inside out. Service then starts at its close and lasts that much longer.
    close = np.maximum(close, 0)
    early = np.minimum(opens, close)
    return _IntegerTimes(time, service + opens - early, early, close, departure, deadline)


def scale_of(values: Floats, least: float = 1, dearest: float = 0) -> float:
    """The power of ten that makes the values whole or fine enough, and large enough for an excess to be penalised."""
    positive = values[values > 0]
    if not len(positive):
        return least
    scale, finest = least, _RESOLUTION / np.median(positive)
    while scale < finest and np.abs(positive * scale - np.rint(positive * scale)).max() > _NOISE * scale:
        scale *= 10
    while positive.max() * scale * _COST_OF_A_PEAK < dearest:
        scale *= 10
    return scale


def joined(*arrays: Floats) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def scaled_up(values: Floats, scale: float, name: str) -> Ints:
    return whole(np.ceil(np.maximum(values - _NOISE, 0) * scale), name)


def scaled_down(limits: Floats, scale: float) -> Ints:
    """Half of the tolerance in each limit is kept back, to cover the noise that `scaled_up` forgives."""
    scaled = ((limit - TOLERANCE / 2) * scale for limit in limits.tolist())
    return np.array([NO_LIMIT if limit >= NO_LIMIT else math.floor(max(limit, -1)) for limit in scaled], dtype=np.int64)


def whole(values: Floats, name: str) -> Ints:
    if values.max(initial=0) > _LARGEST:
        raise UnsupportedError(f"it counts in whole numbers up to {_LARGEST:g}, and the {name} do not fit")
    return values.astype(np.int64)
