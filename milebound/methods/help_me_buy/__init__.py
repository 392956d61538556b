"""The methods for the help-me-buy problem."""

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.methods.run import Method
from milebound.models.formulation import Formulation

FORMULATIONS: list[Formulation[HelpMeBuyInstance]] = []

METHODS: list[Method[HelpMeBuyInstance]] = []
