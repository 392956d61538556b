"""Pricing by the paper's MIPs, one for each class of vehicle."""

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.network import Network, Tour
from milebound.decomposition.pricing.mip import MipSearch
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.models.formulation import Model
from milebound.models.mixed_fleet.graph import VehicleGraph
from milebound.models.mixed_fleet.pricing import build_pricing
from milebound.models.mixed_fleet.vehicle import forbid_overloads, read_route


class PaperMipSearch(MipSearch):
    """`network` is the instance's, as `to_network` makes it."""

    def __init__(self, instance: MixedFleetInstance, network: Network, solver: str) -> None:
        super().__init__(network, solver)
        self.instance = instance

    def build(self, vehicle: int, prices: TourPrices) -> Model:
        graph = VehicleGraph(
            self.network, vehicle, self.restriction.allowed[vehicle], self.restriction.arcs(len(prices.arc))
        )
        weight = prices.modelled_weight(self.network, vehicle)[0]
        return build_pricing(graph, prices.arc_of(vehicle), float(prices.vehicle[vehicle]), weight)

    def read(self, model: Model, vehicle: int) -> Tour:
        return read_route(model)

    def exclude(self, model: Model, tour: Tour) -> bool:
        return forbid_overloads(model, model.excluded, tour)
