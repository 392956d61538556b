"""A graph's times, restated so that the numbers in a row are of like size.

Every legal route keeps the restated limits, and lasts no longer than it really does.
"""

from dataclasses import replace

import numpy as np

from milebound.models.negligible import clearance, without_negligible, without_outsize
from milebound.models.routing.compact.graph import Arc, Graph, Times
from milebound.models.timeline import Timeline
from milebound.runtime.arrays import Floats


def with_clock(graph: Graph) -> Graph:
    """The graph as it is, if time neither limits nor costs anything."""
    if not graph.arcs:
        return graph
    tails, heads = np.array([(arc.i, arc.j) for arc in graph.arcs]).T
    _, busy, outbound, arrival, *deadlines = np.array([arc[4:] for arc in graph.arcs], dtype=np.float64).T
    earliest = np.zeros(len(graph.visit) + 1)
    earliest[list(graph.times)] = [times.earliest for times in graph.times.values()]
    windows = np.array([window for times in graph.times.values() for window in times.windows])
    openings = np.r_[earliest, arrival, windows[:, 0], [times.release for times in graph.times.values()]]
    legs = np.zeros((len(earliest), len(earliest)))
    np.maximum.at(legs, (tails, heads), busy)
    binding = graph.limits[graph.limits < Timeline.of(openings, legs).horizon]
    leaves_late = any(map(graph.counts_duration, {arc.k for arc in graph.arcs}))
    if not (len(binding) or leaves_late):
        return graph

    legs = without_outsize(legs, earliest[:, None] + legs > binding.max(initial=-np.inf))
    timeline = Timeline.of(openings, legs)
    if leaves_late:  # then a route begins up to its own length before an opening or a closing
        anchors = np.concatenate([openings, windows[:, 1], *deadlines])
        anchors = anchors[anchors < timeline.horizon]
        timeline = Timeline.of(np.r_[anchors, anchors - legs.max(axis=1).sum()], legs)
    span = timeline.span

    def by(limits: Floats) -> Floats:
        return np.minimum(timeline.closed_up(limits), span) + clearance(span)

    def restated(times: Times) -> Times:
        opens, closes = np.array([(times.earliest, times.latest), (times.release, np.inf), *times.windows]).T
        first, (release, _), *each = zip(timeline.closed_up(opens).tolist(), by(closes).tolist(), strict=True)
        return Times(*first, release, each)

    lasting = (without_negligible(np.minimum(part, legs[tails, heads]), span) for part in (busy, outbound))
    rows = np.column_stack([*lasting, timeline.closed_up(arrival), *map(by, deadlines)]).tolist()
    return replace(
        graph,
        arcs=[Arc._make((*arc[:5], *row)) for arc, row in zip(graph.arcs, rows, strict=True)],
        times={i: restated(times) for i, times in graph.times.items()},
        max_duration=[limit + clearance(span) for limit in graph.max_duration],
        span=span + clearance(span),
    )
