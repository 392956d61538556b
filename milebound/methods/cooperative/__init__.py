"""The methods for the cooperative problem."""

from milebound.data.cooperative.instance import CooperativeInstance
from milebound.methods.cooperative.engine import ENGINE
from milebound.methods.run import Method
from milebound.models.formulation import Formulation

FORMULATIONS: list[Formulation[CooperativeInstance]] = []

METHODS: list[Method[CooperativeInstance]] = [
    *ENGINE.methods(),
]
