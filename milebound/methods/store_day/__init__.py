"""The methods for a store's day."""

from dataclasses import replace

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.size import matrix_refusal
from milebound.decomposition.techniques import Techniques
from milebound.methods.engine import compile_labelling, compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.run import Method
from milebound.methods.store_day.hybrid import HYBRID
from milebound.methods.store_day.integrated import solve_day
from milebound.models.store_day.set_partitioning import SET_PARTITIONING

FORMULATIONS = (SET_PARTITIONING,)

METHODS: list[Method[StoreDayInstance]] = [
    Method(
        "auto",
        "Integrated staffing and driver-aware routing, with a bound on the whole day",
        exact=False,
        solve=solve_day,
        kernels=(compile_search, compile_labelling),
        parameters=Techniques,
    ),
    HYBRID,
    # The size comes first, since the model's own refusal builds a period's matrices to count its trips.
    replace(
        formulation_method(SET_PARTITIONING), refusal=lambda day: matrix_refusal(day) or SET_PARTITIONING.refusal(day)
    ),
]
