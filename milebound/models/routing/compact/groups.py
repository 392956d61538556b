"""Groups: exactly one member of each is served."""

from milebound.models.formulation import Model
from milebound.models.routing.compact.graph import Arc, Graph
from milebound.models.routing.compact.rows import constraint, driven


def add_groups(block: Model, model: Model, graph: Graph) -> None:
    entering: dict[str, list[Arc]] = {}
    for i, customer in enumerate(graph.instance.customers, 1):
        if customer.group is not None:
            entering.setdefault(customer.group, []).extend(graph.entering[i])
    block.one = constraint({group: driven(model, arcs) == 1 for group, arcs in entering.items()})
