"""Choosing how to split a node whose relaxation is fractional."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from milebound.decomposition.interfaces import BranchingRule, Master, Relaxation, Split
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


def choose_split(
    master: Master, relaxation: Relaxation, rules: Sequence[BranchingRule], trials: int, deadline: Deadline
) -> Split | None:
    """Of up to `trials` splits from each rule, the one that raises both sides most over the known columns."""
    splits = [split for rule in rules for split in islice(rule(master, relaxation), trials)]
    if len(splits) <= 1 or trials <= 1:
        return next(iter(splits), None)

    values = np.array(master.estimates([side for split in splits for side in split], deadline))
    rises = np.maximum(values - relaxation.value, master.tolerance).reshape(-1, 2)
    # Without pricing, a side that lacks columns looks better than it is; the weaker side is the safer guide.
    return splits[int(np.argmax([min(pair) * math.sqrt(max(pair)) for pair in rises]))]


def most_fractional(values: Floats) -> Iterator[tuple[int, ...]]:
    """The indices of the values that are not whole, those nearest to a half first."""
    distance = np.abs(values - np.round(values))
    indices = np.argwhere(distance > 1e-6)
    for row in np.argsort(-distance[tuple(indices.T)].round(6), kind="stable"):
        yield tuple(indices[row].tolist())
