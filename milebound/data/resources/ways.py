"""The ways of driving an arc: to which place and window of its head, and with a break or a reload before."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from milebound.data.resources.layout import NO_REST
from milebound.runtime.arrays import Floats


class Way(NamedTuple):
    place: int  # −1 where an open tour ends
    visit: int = -1  # what the rules are told of it; −1 for the class's `end`
    rest: int = NO_REST
    reloads: bool = False


class ClassVisits(NamedTuple):
    """A class's depot as a place, its own visits (−1 where it has none), and what a unit of distance costs it."""

    depot: int = -1
    rest: int = -1
    reload: int = -1
    end: int = -1
    rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Ways:
    """A tour costs what its cheapest choice of ways does, so the master and the tree never see those choices."""

    to_node: Sequence[Sequence[Way]]
    classes: Sequence[ClassVisits]
    stop_count: int = 0
    distance: Floats | None = None
    """The network's, which is that of the shortest way. A longer one pays the difference."""

    @staticmethod
    def direct(place: Sequence[int], class_count: int) -> "Ways":
        return Ways([[Way(one)] for one in place], [ClassVisits()] * class_count)

    @cached_property
    def offer_choices(self) -> bool:
        return any(len(ways) > 1 for ways in self.to_node)

    @cached_property
    def differ_in_place(self) -> bool:
        """Whether a node stands for several places, so that a state must say at which the vehicle is."""
        return any(way.place != ways[0].place for ways in self.to_node for way in ways)
