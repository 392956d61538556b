"""The map of a routing plan."""

from collections.abc import Collection, Sequence

from milebound.data.routing.instance import RoutingInstance, VehicleType
from milebound.report.content import Chart, Details
from milebound.report.drawing.palette import BOUND, MUTED
from milebound.report.maps.marks import Key, Pin
from milebound.report.maps.route_map import route_map
from milebound.report.routing.figures import key_of


def plan_map(instance: RoutingInstance, routes: Sequence[Details], skipped: Collection[str] | None) -> Chart:
    """Without a plan, `skipped` is None."""
    kinds = {kind.id: kind for kind in instance.vehicles}
    paths = [_path(route, kinds[route["vehicle"]]) for route in routes]
    visited = {key for path in paths for key in path}
    links = [[("pickup", s.id), ("dropoff", s.id)] for s in instance.shipments if ("pickup", s.id) not in visited]
    chart = route_map(_pins(instance, visited, skipped), paths, instance.matrix, links=links)
    notes = [chart.caption]
    if links:
        notes.append(f"A dotted line joins the ends of a {'' if skipped is None else 'skipped '}shipment.")
    if any(len(route.get("trips", ())) > 1 for route in routes):
        notes.append("A route that passes through its depot reloads there.")
    return chart._replace(caption=" ".join(notes).strip())


def _path(route: Details, kind: VehicleType) -> list[Key]:
    stops = [("depot" if sort == "reload" else sort, name) for sort, name in map(key_of, route["visits"])]
    end = [("depot", kind.end or kind.depot)] if kind.returns else []
    return [("depot", kind.depot), *(stop for stop in stops if stop[0] != "break"), *end]


def _pins(instance: RoutingInstance, visited: Collection[Key], skipped: Collection[str] | None) -> dict[Key, Pin]:
    left = set(skipped or ())
    pins = {("depot", depot.id): Pin(depot, depot.id, "Depot", "s") for depot in instance.depots}
    for c in instance.customers:
        if c.group is not None and skipped is not None and ("customer", c.id) not in visited:
            pins["customer", c.id] = Pin(c, c.id, "Not chosen in its group", colour=MUTED, hollow=True)
        else:
            pins["customer", c.id] = Pin(c, c.id, "Skipped", "x") if c.id in left else Pin(c, c.id, "Customer")
    for s in sorted(instance.shipments, key=lambda shipment: shipment.id in left):
        names, colour = (
            (("Skipped pickup", "Skipped drop-off"), BOUND) if s.id in left else (("Pickup", "Drop-off"), None)
        )
        pins["pickup", s.id] = Pin(s.pickup, s.id, names[0], "^", colour, hollow=True)
        pins["dropoff", s.id] = Pin(s.dropoff, s.id, names[1], "v", colour, hollow=True)
    return pins
