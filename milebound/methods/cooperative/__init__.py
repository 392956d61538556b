"""The methods for the cooperative problem."""

from milebound.data.cooperative.instance import CooperativeInstance
from milebound.methods.cooperative.engine import ENGINE
from milebound.methods.cooperative.paper import THREE_STAGE
from milebound.methods.engine import compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.run import Method
from milebound.models.cooperative import COMPACT

FORMULATIONS = (COMPACT,)
LOOP_MODELS = [ENGINE.master_model()]

METHODS: list[Method[CooperativeInstance]] = [
    *ENGINE.methods(),
    THREE_STAGE,
    *(formulation_method(formulation, ENGINE.warm_start, (compile_search,)) for formulation in FORMULATIONS),
]
