"""The methods for the dispatch problem."""

from milebound.data.dispatch.instance import DispatchInstance
from milebound.methods.run import Method
from milebound.models.formulation import Formulation

FORMULATIONS: list[Formulation[DispatchInstance]] = []

METHODS: list[Method[DispatchInstance]] = []
