"""The methods for the help-me-buy problem."""

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.heuristics.help_me_buy.errand_listing import compile_errand_search
from milebound.methods.formulations import formulation_method
from milebound.methods.help_me_buy.decomposition import DECOMPOSITION
from milebound.methods.help_me_buy.default import AUTO, TIGHT
from milebound.methods.help_me_buy.paper import PAPER_FORMULATIONS, PAPER_METHODS
from milebound.methods.run import Method

FORMULATIONS = (TIGHT, *PAPER_FORMULATIONS)

METHODS: list[Method[HelpMeBuyInstance]] = [
    AUTO,
    formulation_method(TIGHT, kernels=(compile_errand_search,)),
    *PAPER_METHODS,
    DECOMPOSITION,
]
