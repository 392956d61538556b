"""The mixed-fleet problem's way into the shared engine."""

from functools import partial
from typing import TYPE_CHECKING

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import master_names, to_network, to_plan, to_tours
from milebound.data.network import Network
from milebound.methods.engine import Engine
from milebound.methods.mixed_fleet.pricing_models import users_models

if TYPE_CHECKING:
    from milebound.decomposition.pricing.tour_search import TourSearch


def _paper_pricer(instance: MixedFleetInstance, network: Network, solver: str) -> "TourSearch":
    from milebound.methods.mixed_fleet.pricing_mips import PaperMipSearch

    return PaperMipSearch(instance, network, solver)


_APART: Engine[MixedFleetInstance] = Engine(
    partial(to_network, apart=True), partial(to_plan, apart=True), partial(to_tours, apart=True), master_names
)
ENGINE = Engine(to_network, to_plan, to_tours, master_names, _paper_pricer, apart=_APART, admission=users_models)
