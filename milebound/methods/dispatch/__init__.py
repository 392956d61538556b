"""The methods for the dispatch problem."""

from milebound.data.dispatch.instance import DispatchInstance
from milebound.methods.dispatch import hindsight
from milebound.methods.dispatch.changed_rerouting import REROUTING
from milebound.methods.dispatch.policies import AUTO, BALANCED, MYOPIC, PROACTIVE
from milebound.methods.run import Method
from milebound.models.dispatch.hindsight import HINDSIGHT

FORMULATIONS = (HINDSIGHT,)
LOOP_MODELS = (REROUTING,)

METHODS: list[Method[DispatchInstance]] = [AUTO, BALANCED, MYOPIC, PROACTIVE, hindsight.HINDSIGHT_METHOD]
