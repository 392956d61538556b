"""What a network may have beyond one class of vehicles with a capacity, and what each solver can take.

A solver lists its features one by one, or by a set below. Those sets never grow, so a new feature is refused by every
solver until somebody has taught it that feature.
"""

from collections.abc import Set
from enum import Enum
from typing import NamedTuple

from milebound.data.errors import UnsupportedError


class Feature(Enum):
    WINDOWS = "time windows"
    OPTIONAL_JOBS = "jobs that may be skipped"
    SEVERAL_CLASSES = "several types of vehicle"
    BARRED_JOBS = "jobs that only some vehicles may do"
    JOB_COSTS = "a cost for each job done"
    PRICED_TIME = "a price on waiting or lateness"
    PAIRS = "pickups with drop-offs"
    GATES = "depots visited on the way"
    OFFERS = "vehicles that take one job at a price"
    RESOURCES = "resources"
    SIDE_CONSTRAINTS = "a changed master"
    NAMED_LOADS = "named load dimensions"
    COLLECTIONS = "collections"
    SHIPMENTS = "shipments"
    MAX_DISTANCE = "a limit on distance"
    MAX_DURATION = "a limit on duration"
    TIME_COST = "a cost of time"
    SHIFTS = "a vehicle's own opening time"
    END_DEPOTS = "end depots"
    SKILLS = "skills"
    RELEASES = "release times"
    SEVERAL_WINDOWS = "lists of windows"
    GROUPS = "groups"
    RELOADS = "reloads"
    BREAKS = "a break"


PLAIN_ROUTING = frozenset({Feature.WINDOWS, Feature.OPTIONAL_JOBS, Feature.SEVERAL_CLASSES})
"""The routing problem with capacities and windows."""

PAPERS = PLAIN_ROUTING | {
    Feature.BARRED_JOBS,
    Feature.JOB_COSTS,
    Feature.PRICED_TIME,
    Feature.PAIRS,
    Feature.GATES,
    Feature.OFFERS,
}
"""All that the store's day, the mixed fleet and cooperative delivery add to it."""


ROUTING_RULES = frozenset(
    {
        Feature.NAMED_LOADS,
        Feature.COLLECTIONS,
        Feature.SHIPMENTS,
        Feature.MAX_DISTANCE,
        Feature.MAX_DURATION,
        Feature.TIME_COST,
        Feature.SHIFTS,
        Feature.END_DEPOTS,
        Feature.SKILLS,
        Feature.RELEASES,
        Feature.SEVERAL_WINDOWS,
        Feature.GROUPS,
        Feature.RELOADS,
        Feature.BREAKS,
    }
)
"""Features of a routing instance. In its network they are pairs, barred jobs and resources."""


class Support(NamedTuple):
    """A solver's name, and the features that it honours."""

    solver: str
    features: Set[Feature]

    def require(self, used: Set[Feature]) -> None:
        if lacking := [feature.value for feature in Feature if feature in used - self.features]:
            raise UnsupportedError(f"{self.solver} does not support {' or '.join(lacking)}")
