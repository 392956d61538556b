"""The convergence of column generation, and its tree. They are drawn from a trace alone, whatever was solved."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from milebound.data.trace import Trace, TraceNode, TraceRound
from milebound.report.content import Chart
from milebound.report.drawing import palette
from milebound.report.wording import counted, precise, shortened

_MOST_LABELLED = 41  # nodes
_MOST_DOTTED = 120  # rounds
_MARKS = {
    "branched": ("o", palette.MUTED),
    "pruned": ("s", palette.BOUND),
    "enumerated": ("D", "#cc79a7"),
    "infeasible": ("X", palette.INK),
    "solved": ("*", "#009e73"),
    "open": ("^", palette.PLAN),
}


def convergence_chart(trace: Trace, best: float | None = None) -> Chart:
    """Of the root, since each other node is an LP of its own. `best` is the value of the best solution."""
    rounds = [each for each in trace.rounds if each.node == 0] or trace.rounds
    caption = f"The run had {counted(trace.round_count, 'round')}"
    caption += "." if len(rounds) == trace.round_count else f"; the {len(rounds)} shown are at the root."
    if any(each.lagrangian_bound is not None for each in rounds):
        caption += " Only a round with exact pricing has a Lagrangian bound."
    else:
        caption += " No pricing was exact, so there is no Lagrangian bound."
    if any(each.artificial for each in rounds):
        caption += " Artificial variables steady the duals, and may flatter the master's value."
    window = _window(rounds, best, trace.maximise)
    caption += " Values far from the last ones are off the scale." if window else ""
    draw = partial(_draw_rounds, rounds, best, trace.maximise, window)
    return Chart("convergence", "Column generation, round by round", caption, draw, 0.36)


def _window(rounds: Sequence[TraceRound], best: float | None, maximise: bool) -> tuple[float, float] | None:
    """The first masters lean on artificial variables, and the first bounds are wild. None if all fits."""
    bounds = [each.lagrangian_bound for each in rounds if each.lagrangian_bound is not None]
    last = list({each.phase: each.master_value for each in rounds}.values()) + ([] if best is None else [best])
    last.append((max if maximise else min)(each.master_value for each in rounds))
    last += [min(bounds) if maximise else max(bounds)] if bounds else []
    values = [*(each.master_value for each in rounds), *bounds, *last]
    reach = max(max(last) - min(last), 0.3 * max(map(abs, last)))
    low, high = max(min(values), min(last) - reach), min(max(values), max(last) + reach)
    if low >= high or (low, high) == (min(values), max(values)):
        return None
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _draw_rounds(
    rounds: Sequence[TraceRound], best: float | None, maximise: bool, window: tuple[float, float] | None, axes: Axes
) -> None:
    masters = defaultdict(list)
    for each in rounds:
        masters["pricing" if each.phase == "cutting" else each.phase].append((each.round, each.master_value))
    dots = "o" if len(rounds) <= _MOST_DOTTED else ""
    colours = (palette.PLAN, "#009e73", "#cc79a7", "#56b4e9")
    for index, (phase, points) in enumerate(masters.items()):
        label = "Master value" if phase == "pricing" else f"Master value ({shortened(phase)})"
        axes.plot(*np.array(points).T, f"{dots}-", color=colours[index % len(colours)], markersize=3, label=label)
    if helped := [(each.round, each.master_value) for each in rounds if each.artificial]:
        label = "With artificial variables"
        axes.plot(*np.array(helped).T, "o", color=palette.MUTED, markerfacecolor="white", markersize=4, label=label)
    if bounds := [(each.round, each.lagrangian_bound) for each in rounds if each.lagrangian_bound is not None]:
        numbers, values = np.array([*bounds, (rounds[-1].round, bounds[-1][1])], dtype=np.float64).T
        so_far = (np.minimum if maximise else np.maximum).accumulate(values)
        axes.plot(numbers[:-1], values[:-1], "o", color=palette.BOUND, markersize=3.5, label="Lagrangian bound")
        axes.step(numbers, so_far, "--", where="post", color=palette.BOUND, linewidth=1.2, label="Best bound so far")
    if best is not None:
        axes.axhline(best, color=palette.INK, linestyle=":", linewidth=1, label="Best solution")
    if with_cuts := next((each.round for each in rounds if each.cuts), None):
        axes.axvline(with_cuts - 0.5, color=palette.MUTED, linestyle="-.", linewidth=0.8, label="First cuts")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("round")
    if window:
        axes.set_ylim(*window)


def tree_chart(trace: Trace) -> Chart:
    """A small tree has a row for each node, with its branch in words. A large one shows its shape."""
    nodes = _depth_first(trace.nodes)
    endings = ", ".join(f"{count} {ending}" for ending, count in Counter(n.ending for n in nodes).most_common())
    shown = "" if len(nodes) == trace.node_count else f"The first {len(nodes)} of "
    caption = f"{shown}{counted(trace.node_count, 'node')}: {endings}."
    if len(nodes) > _MOST_LABELLED:
        return Chart("tree", "The branch-and-price tree", caption, partial(_draw_shape, nodes), 0.45)
    caption += " Each row gives a node's branch and its bound."
    return Chart("tree", "The branch-and-price tree", caption, partial(_draw_rows, nodes), 0.06 + 0.021 * len(nodes))


def _depth_first(nodes: Sequence[TraceNode]) -> list[TraceNode]:
    children = defaultdict(list)
    for node in reversed(nodes):
        children[node.parent].append(node)
    order, waiting = [], children.pop(None, [])
    while waiting:
        order.append(waiting.pop())
        waiting += children.pop(order[-1].node, [])
    return order


def _draw_rows(nodes: Sequence[TraceNode], axes: Axes) -> None:
    places = {node.node: (float(node.depth), float(row)) for row, node in enumerate(nodes)}
    corners = [
        (places[n.parent], (n.depth - 1, places[n.node][1]), places[n.node]) for n in nodes if n.parent is not None
    ]
    axes.add_collection(LineCollection(corners, colors=palette.MUTED, linewidths=0.8))
    _mark(nodes, places, 7, axes)
    for node in nodes:
        words = "the root" if node.parent is None else shortened(node.branch or "a branch", 60)
        bound = "" if node.bound is None else f" · bound {precise(node.bound)}"
        label = f"node {node.node}: {words}{bound}"
        axes.annotate(label, places[node.node], (9, 0), textcoords="offset points", va="center_baseline")
    axes.set(xlim=(-0.5, max(24, 2.5 * max((node.depth for node in nodes), default=0))), ylim=(len(nodes) - 0.4, -0.6))
    axes.set_axis_off()


def _draw_shape(nodes: Sequence[TraceNode], axes: Axes) -> None:
    """Leaves stand side by side, and a parent midway between its children."""
    below: dict[int | None, list[float]] = defaultdict(list)
    places, leaves = {}, 0
    for node in reversed(nodes):
        if node.node not in below:
            leaves += 1
        across = float(np.mean(below.get(node.node, [-leaves])))
        below[node.parent].append(across)
        places[node.node] = across, float(node.depth)
    edges = [(places[node.parent], places[node.node]) for node in nodes if node.parent is not None]
    axes.add_collection(LineCollection(edges, colors=palette.MUTED, linewidths=0.5))
    _mark(nodes, places, float(np.clip(60 / len(nodes) ** 0.5, 2, 6)), axes)
    axes.invert_yaxis()
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xticks=[], ylabel="depth")


def _mark(nodes: Sequence[TraceNode], places: dict[int, tuple[float, float]], size: float, axes: Axes) -> None:
    for ending, (marker, colour) in _MARKS.items():
        if points := [places[node.node] for node in nodes if node.ending == ending]:
            shown = max(11, size) if ending == "solved" else size
            style = {"color": colour, "markersize": shown, "markeredgewidth": 0, "label": ending.capitalize()}
            axes.plot(*np.array(points).T, marker, **style)  # type: ignore[arg-type]
