"""Lists of windows: `within[i, w]` is 1 if service at i starts within its w-th."""

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import Graph
from milebound.models.routing.compact.rows import at_most, constraint, driven
from milebound.models.sums import total


def add_windows(block: Model, model: Model, graph: Graph) -> None:
    listed = {i: times.windows for i, times in graph.times.items() if len(times.windows) > 1}
    if not (listed and graph.timed):
        return
    start, span = model.timing.start, graph.span
    within = block.within = pyo.Var([(i, w) for i in listed for w in range(len(listed[i]))], domain=pyo.Binary)
    cases = {i: [(within[i, w], *window) for w, window in enumerate(windows)] for i, windows in listed.items()}
    block.one = constraint(
        {i: total(chosen for chosen, _, _ in cases[i]) == driven(model, graph.entering[i]) for i in listed}
    )
    block.opening = constraint(
        {i: at_most([], [start[i]], ((z, -opens) for z, opens, _ in cases[i]), span) for i in listed}
    )
    block.closing = constraint(
        {i: at_most([start[i]], [], ((z, close) for z, _, close in cases[i]), span) for i in listed}
    )
