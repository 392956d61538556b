"""The rules of routing beyond capacities and windows, as solvers see them.

The plain network is a relaxation of the instance, and each rule is a resource that takes back what it allows too much.
A rule's function differs from a user's in two ways: `leg.destination` is the number of a visit in `Visits`, and it is
also called, with a leg of no length, for a break and for the end of an open route.
"""

from collections.abc import Callable, Iterable

from milebound.data.resources.resource import Resource
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.rules.distance import distance_rule
from milebound.data.routing.rules.loads import load_rules
from milebound.data.routing.rules.reloads import reload_rule
from milebound.data.routing.rules.schedule import schedule_rule
from milebound.data.routing.rules.skills import skills_rule
from milebound.data.routing.rules.visits import Visits

RULES: list[Callable[[RoutingInstance, Visits], Iterable[Resource]]] = [
    skills_rule,
    reload_rule,
    load_rules,
    distance_rule,
    schedule_rule,
]
"""Each gives no resource where the plain network already keeps its rule."""
