"""The methods for the mixed-fleet problem."""

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.methods.engine import compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.mixed_fleet import paper
from milebound.methods.mixed_fleet.engine import ENGINE
from milebound.methods.mixed_fleet.pricing_models import PRICING_MODELS
from milebound.methods.run import Method
from milebound.models.mixed_fleet import COMPACT, COMPACT_BIG_M, SET_PARTITIONING

FORMULATIONS = (COMPACT, SET_PARTITIONING, COMPACT_BIG_M)
LOOP_MODELS = [ENGINE.master_model(also=("dive",)), *PRICING_MODELS]

METHODS: list[Method[MixedFleetInstance]] = [
    *ENGINE.methods(),
    *(formulation_method(formulation, ENGINE.warm_start, (compile_search,)) for formulation in FORMULATIONS),
    *paper.METHODS,
]
