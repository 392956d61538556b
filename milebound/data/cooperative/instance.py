"""The cooperative instance. Times are minutes, and the rates for waiting and lateness are per hour."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Annotated, ClassVar, Literal

from pydantic import Field, StrictBool

from milebound.data.cooperative import forecast
from milebound.data.fields import MATRIX_LIMITS, NonNegative, Number, Positive, Site, Time
from milebound.data.place_faults import geometry_faults
from milebound.data.plan import Route
from milebound.data.resources.variants import RoutedInstance, RoutePlaces
from milebound.data.routing.instance import Depot
from milebound.data.validation import across_records, limits
from milebound.data.validation.drafts import known
from milebound.data.validation.limits import Limit

VAN = "van"
"""The `vehicle` of every van's route in a plan."""

_ROUNDING = 1e-12  # gains and losses that cancel must not pass the threshold by a rounding error


class StaticCustomer(Site):
    """A van pays for waiting until `open` and for arriving after `close`; a shopper must arrive between them."""

    demand: NonNegative
    open: Time = 0
    close: Time | None = None
    service: NonNegative = 0


class DynamicCustomer(StaticCustomer):
    """May order: it is `planned` if forecast to, and `appears` if it really did.

    Where `planned` is not given, the prospect value of its `attributes` decides; see `CooperativeInstance.planned`.
    """

    planned: StrictBool | None = None
    appears: StrictBool = False
    attributes: tuple[forecast.Attribute, ...] = ()


class Shopper(Site):
    """Leaves the depot at `depart` for home, which is its place, and must be there by `due`."""

    depart: Time = 0
    due: Time | None = None


class CooperativeInstance(RoutedInstance):
    """Serve the static and the planned customers at least cost of vans and shoppers."""

    _limits: ClassVar = (
        Limit(("customers", "dynamic"), limits.STOPS),
        Limit(("shoppers",), limits.VEHICLES),
        Limit(("dynamic.attributes",), limits.PARTS),
        *MATRIX_LIMITS,
    )

    problem: Literal["cooperative"] = "cooperative"
    speed: Positive = 1
    capacity: NonNegative
    fixed_cost: NonNegative
    cost_per_distance: NonNegative
    wait_cost_per_hour: NonNegative
    late_cost_per_hour: NonNegative
    denial_cost: NonNegative
    compensation: NonNegative
    flexibility: Annotated[Number, Field(ge=1)]
    scenario: Literal["I", "II", "III", "IV"] = "III"
    weights: tuple[NonNegative, ...] = forecast.WEIGHTS
    gain_factor: Number = 1
    loss_factor: Number = -1
    threshold: Number = 0
    depot: Depot
    customers: tuple[StaticCustomer, ...] = Field(default=(), repr=False)
    dynamic: tuple[DynamicCustomer, ...] = Field(default=(), repr=False)
    shoppers: tuple[Shopper, ...] = Field(default=(), repr=False)

    @property
    def planned(self) -> tuple[DynamicCustomer, ...]:
        """The dynamic customers that vans must serve. Scenarios I and IV use no forecast."""
        return tuple(filter(self._is_expected, self.dynamic)) if self.scenario in ("II", "III") else ()

    @property
    def willing_shoppers(self) -> tuple[Shopper, ...]:
        """Scenarios I and II use no shoppers."""
        return self.shoppers if self.scenario in ("III", "IV") else ()

    def prospect_value(self, customer: DynamicCustomer) -> float | None:
        """The forecast for this customer under the instance's weights and factors; None without `attributes`."""
        if not customer.attributes:
            return None
        return forecast.prospect_value(customer.attributes, self.weights, self.gain_factor, self.loss_factor)

    def _is_expected(self, customer: DynamicCustomer) -> bool:
        if customer.planned is not None:
            return customer.planned
        value = self.prospect_value(customer)
        return value is not None and value > self.threshold + _ROUNDING

    def _unweighted_attributes(self) -> Iterator[str]:
        for path, customer in across_records.by_path(dynamic=self.dynamic).items():
            count = len(customer.attributes)
            if count not in (0, len(self.weights)) and known(self.weights, *customer.attributes):
                yield f"{path}.attributes: has {count}, but weights has {len(self.weights)}; give one for each weight"

    @property
    def vehicles(self) -> tuple[str, ...]:
        """Resources apply to the vans alone, which are all alike."""
        return (VAN,)

    @property
    def places(self) -> tuple[Site, ...]:
        """The depot, the static customers, then all the dynamic ones."""
        return (self.depot, *self.customers, *self.dynamic)

    def _itineraries(self) -> Callable[[Route], RoutePlaces | None]:
        place = {site.id: position for position, site in enumerate(self.places)}
        return lambda route: (
            RoutePlaces(0, [0, *map(place.__getitem__, route.ids), 0]) if route.vehicle == VAN else None
        )

    def _broken_rules(self) -> Iterable[str]:
        stops = {"depot": self.depot} | across_records.by_path(customers=self.customers, dynamic=self.dynamic)
        shoppers = across_records.by_path(shoppers=self.shoppers)
        return chain(
            across_records.duplicate_ids(stops),
            across_records.duplicate_ids(shoppers),
            (f"{path}.id: {VAN!r} names the vans in a plan" for path, shopper in shoppers.items() if shopper.id == VAN),
            across_records.reversed_windows(stops),
            across_records.reversed_windows(shoppers, "depart", "due"),
            geometry_faults(stops | shoppers, self.matrix),
            self._unweighted_attributes(),
        )
