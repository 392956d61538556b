"""What the labelling kernels read: one direction of one pricing problem."""

from typing import NamedTuple

import numpy as np

from milebound.decomposition.master.rows import Cuts
from milebound.runtime.arrays import Bits, Bools, Floats, Ints

CUSTOMER, PICKUP, DROP_OFF, GATE = range(4)
AWAITS_GATE = 0
"""The bit of a label's carried set that a gated vehicle starts with, and loses at its gate."""

KEY_STEPS = 64
NO_BEAM = 1 << 60


class Consumption(NamedTuple):
    """What a path consumes. Labels are extended in order of their key: time if `by_time`, otherwise load.

    An ng-route may repeat stops, so a cycle of stops that consume nothing could go on for ever. Each such stop adds
    one to a tally, which an elementary tour cannot push past `tally_limit`.
    """

    travel: Floats  # [tail, head], with the service at the tail
    open: Floats
    close: Floats
    due: Floats
    demand: Floats
    capacity: float
    tally: Ints
    tally_limit: int
    wait_rate: float
    late_rate: float
    last_open: float  # nobody waits after this time
    by_time: bool
    role: Ints
    partner: Ints
    carried_bit: Ints
    latest_with: Floats  # [node, bit]: after this, the drop-off of a carried job is out of reach; empty without limits
    phase_code: Bits  # a random number for each bit of the carried set


class NgMemory(NamedTuple):
    """ng-neighbourhoods (Baldacci, Mingozzi and Roberti 2011)."""

    neighbours: Ints  # [node, position]
    bit: Bits  # [node, other]: other's bit in the node's memory, or zero
    relevant: Bits  # [tail, head]: the bits of the tail's memory that make a difference at the head


class Completion(NamedTuple):
    """[node, step of the key]: no way on from the node to the end costs less."""

    cost: Floats
    least_key: float
    steps_per_key: float

    @staticmethod
    def unknown(node_count: int) -> "Completion":
        return Completion(np.full((node_count, 1), -np.inf), 0.0, 0.0)


class LabelGraph(NamedTuple):
    first_arc: Ints
    heads: Ints
    cost: Floats  # [tail, head], reduced
    end: int
    turn: Floats  # a label whose key would pass this is left to the other direction
    beam: int  # a label is dropped if this many cheaper ones are in its bucket; anything but NO_BEAM is a heuristic
    shortcuts: bool  # whether to use the quick dominance tests, which change no result
    consumption: Consumption
    memory: NgMemory
    cuts: Cuts
    resources: int  # the address of the users' resources that it keeps, or zero
    most_children: int  # of one label
    sense: Floats  # which way each part of their states is preferred; see `Bundle`


def adjacency(arcs: Bools) -> tuple[Ints, Ints]:
    tails, heads = np.nonzero(arcs)
    return np.searchsorted(tails, np.arange(len(arcs) + 1)), np.ascontiguousarray(heads)
