"""The methods for the mixed-fleet problem."""

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.methods.mixed_fleet import paper
from milebound.methods.mixed_fleet.engine import ENGINE
from milebound.methods.run import Method

FORMULATIONS = ()

METHODS: list[Method[MixedFleetInstance]] = [
    *ENGINE.methods(),
    *paper.METHODS,
]
