"""The instances of the help-me-buy studies. A parameter that is not dealt with here is the generator's own."""

import cmath
import math
from collections.abc import Collection
from typing import Any, TypeVar

from milebound.data.errors import InputError
from milebound.data.fields import Place
from milebound.data.generating import generate
from milebound.data.help_me_buy.instance import BuyOrder, HelpMeBuyInstance, Offer
from milebound.data.validation.faults import suggestion
from milebound.studies.study import Point

_PlaceT = TypeVar("_PlaceT", bound=Place)

PLATFORMS = 3
_RADII = {"orders": "order_radius", "stores": "store_radius", "couriers": "courier_radius"}
_EXTENSIONS: dict[str, Point] = {"M2": {"orders_per_courier": 2}, "M3": {"busy_share": 0.3}, "M4": {"items": 2}}


def generated(point: Point, seed: int) -> HelpMeBuyInstance:
    instance = generate("help-me-buy", seed=seed, **point)
    assert isinstance(instance, HelpMeBuyInstance)
    return instance


def choice(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name}: there is no {value!r}{suggestion(str(value), known)}")
    return value


def _above(floor: float, name: str, point: Point) -> float:
    value: float = point[name]
    if type(value) not in (int, float) or not floor < value < math.inf:
        raise InputError(f"{name}: must be a number above {floor:g}, not {value!r}")
    return value


def _without(point: Point, *names: str) -> dict[str, Any]:
    return {name: value for name, value in point.items() if name not in names}


def with_courier_ratio(point: Point, seed: int) -> HelpMeBuyInstance:
    """The ratio counts known and future orders, of which there are equally many."""
    couriers = round(_above(0, "ratio", point) * 2 * _above(0, "orders", point))
    return generated(_without(point, "ratio") | {"couriers": couriers, "future_orders": point["orders"]}, seed)


def with_positions(point: Point, seed: int) -> HelpMeBuyInstance:
    circle, distance = choice("circle", point["circle"], ("all", *_RADII)), point["distance"]
    move = {"side": distance} if circle == "all" else {"moved": circle, "moved_distance": distance}
    return generated(_without(point, "circle", "distance") | move, seed)


def with_radii(point: Point, seed: int) -> HelpMeBuyInstance:
    circle = choice("circle", point["circle"], ("all", *_RADII))
    radii = {radius: point["radius"] for name, radius in _RADII.items() if circle in (name, "all")}
    return generated(_without(point, "circle", "radius") | radii, seed)


def with_density(point: Point, seed: int) -> HelpMeBuyInstance:
    """The same orders, on an area that is `density` times smaller."""
    radius = _above(0, "order_radius", point) / math.sqrt(_above(0, "density", point))
    return generated(_without(point, "density") | {"order_radius": radius}, seed)


def with_true_share(point: Point, seed: int) -> HelpMeBuyInstance:
    share = _above(0, "revenue_share", point) * (1 + _above(-1, "excess", point))
    return with_estimated_share({**point, "revenue_share": share}, seed)


def with_estimated_share(point: Point, seed: int) -> HelpMeBuyInstance:
    return generated(_without(point, "excess"), seed)


def with_all_scenarios(point: Point, seed: int) -> HelpMeBuyInstance:
    return generated(_without(point, "scenarios_used"), seed)


def pooled_platforms(point: Point, seed: int) -> HelpMeBuyInstance:
    """Orders and couriers are dealt to the platforms in turn. Their centres are `apart`, round the stores of all."""
    orders = _above(0, "orders", point)
    if type(apart := point["apart"]) not in (int, float) or not 0 <= apart < math.inf:
        raise InputError(f"apart: must be a number of at least 0, not {apart!r}")
    couriers = PLATFORMS * round(_above(0, "couriers_per_order", point) * orders)
    sizes = {"orders": PLATFORMS * orders, "future_orders": PLATFORMS * orders, "couriers": couriers}
    city = generated(_without(point, "apart", "couriers_per_order") | sizes, seed)
    return city.replace(
        orders=_drawn_apart(city.orders, apart),
        couriers=_drawn_apart(city.couriers, apart),
        scenarios=[s.model_copy(update={"orders": _drawn_apart(s.orders, apart)}) for s in city.scenarios],
    )


def _drawn_apart(places: tuple[_PlaceT, ...], apart: float) -> tuple[_PlaceT, ...]:
    reach = apart / (2 * math.sin(math.pi / PLATFORMS))
    spots = (complex(p.x or 0, p.y or 0) + cmath.rect(reach, math.tau * n / PLATFORMS) for n, p in enumerate(places))
    return tuple(p.model_copy(update={"x": spot.real, "y": spot.imag}) for p, spot in zip(places, spots, strict=True))


def platform(pooled: HelpMeBuyInstance, number: int) -> HelpMeBuyInstance:
    own = slice(number, None, PLATFORMS)
    scenarios = [scenario.model_copy(update={"orders": scenario.orders[own]}) for scenario in pooled.scenarios]
    return pooled.replace(orders=pooled.orders[own], couriers=pooled.couriers[own], scenarios=scenarios)


def extended(point: Point, seed: int) -> HelpMeBuyInstance:
    """Only orders that one store can fill are kept, so that M1 has the same orders to choose from."""
    extension = _EXTENSIONS[choice("extension", point["extension"], _EXTENSIONS)]
    instance = generated(_without(point, "extension") | dict(extension), seed)
    return instance.replace(orders=[order for order in instance.orders if _bundles(order)])


def within_m1(instance: HelpMeBuyInstance) -> HelpMeBuyInstance:
    """The same batch under M1's assumptions: one order a courier, no busy couriers, and one store an order."""
    return instance.replace(
        orders_per_courier=1,
        couriers=[courier for courier in instance.couriers if courier.available_at == 0],
        orders=[order.model_copy(update={"offers": _bundles(order)}) for order in instance.orders],
    )


def _bundles(order: BuyOrder) -> tuple[Offer, ...]:
    """An offer of all the order's items, for each store that has them."""
    by_store: dict[str, list[Offer]] = {}
    for offer in order.offers:
        by_store.setdefault(offer.store, []).append(offer)
    return tuple(
        Offer(store=store, revenue=sum(offer.revenue for offer in offers), wait=sum(offer.wait for offer in offers))
        for store, offers in by_store.items()
        if len(offers) == len(order.items)
    )
