"""One search of one pricing problem: a backward pass, a forward pass and the join."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from milebound.data.network import Network, Tour
from milebound.data.resources.on_network import NO_RESOURCES
from milebound.decomposition.pricing.labelling.extend import FINISHED, FULL, extend_labels
from milebound.decomposition.pricing.labelling.graph import (
    AWAITS_GATE,
    DROP_OFF,
    GATE,
    KEY_STEPS,
    NO_BEAM,
    PICKUP,
    Completion,
    LabelGraph,
    NgMemory,
    adjacency,
)
from milebound.decomposition.pricing.labelling.join import JOINED, join_labels
from milebound.decomposition.pricing.labelling.store import Store, bucketed, empty_store, enlarged
from milebound.decomposition.pricing.labelling.subproblem import Subproblem
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.decomposition.techniques import Techniques
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline

WORK_A_CALL = 2_000_000  # some hundredths of a second between looks at the clock


class Effort(NamedTuple):
    """How hard to search. Given `arcs_kept`, only that many into and out of each node are used, and the favourites."""

    arcs_kept: int | None
    beam: int
    tours_wanted: int
    techniques: Techniques
    favourites: Bools  # arcs that exact searches have needed


class Memories(NamedTuple):
    full: NgMemory
    coarse: NgMemory  # for a backward pass that only bounds, where more memory costs more than it prunes


class LabellingOutcome(NamedTuple):
    """`least` is minus infinity unless the search was exact and finished."""

    tours: list[Tour]
    least: float
    forward_labels: int
    backward_labels: int


def search_tours(
    network: Network,
    problem: Subproblem,
    prices: TourPrices,
    memories: Memories,
    turn: float,
    effort: Effort,
    deadline: Deadline,
) -> LabellingOutcome:
    """Find tours of negative reduced cost. The two directions meet at the fraction `turn` of the key's range."""
    forward, backward = graphs(problem, prices, memories, turn, effort)
    behind, finished = label_backward(problem, backward, effort, deadline)
    completion = completion_of(problem, behind, effort)
    pruning = completion if problem.one_way and finished else Completion.unknown(len(problem.arcs))
    ahead, forward_finished = run_labels(
        forward, pruning, starts_of(network, problem, prices, forward), effort, deadline
    )

    best, position, settled = np.zeros(effort.tours_wanted, JOINED), 0, int(ahead.counts[0]["settled"])
    while position < settled and not (position and deadline.passed):
        position = join_labels(forward, problem.service, ahead, behind, completion, best, position, WORK_A_CALL)

    network.raise_fault()
    exact = effort.beam == NO_BEAM and effort.arcs_kept is None and position == settled
    proven = exact and forward_finished and (finished or problem.one_way)
    tours = [_tour(ahead, behind, forward_label, rest) for cost, forward_label, rest in best.tolist() if cost < 0]
    return LabellingOutcome(
        tours, float(best[0]["cost"]) if proven else -np.inf, settled, int(behind.counts[0]["settled"])
    )


def label_backward(problem: Subproblem, backward: LabelGraph, effort: Effort, deadline: Deadline) -> tuple[Store, bool]:
    behind = empty_store(len(problem.arcs), backward.cuts.members.shape[1])
    _add_roots(behind, backward, np.array([problem.end]), time=backward.consumption.open[problem.end])
    behind, finished = run_labels(backward, Completion.unknown(len(problem.arcs)), behind, effort, deadline)
    return bucketed(behind), finished


def starts_of(network: Network, problem: Subproblem, prices: TourPrices, forward: LabelGraph) -> Store:
    """A store whose first labels are those of the problem's classes, at their starts."""
    classes, start = problem.classes, problem.resources.start
    ahead = empty_store(len(problem.arcs), forward.cuts.members.shape[1], problem.carried_words, len(start))
    ahead.states[: len(classes)] = start
    cost = network.fleet.fixed_cost[classes] - prices.vehicle[classes]
    _add_roots(
        ahead, forward, problem.starts, time=problem.departures, load=problem.start_loads, cost=cost, vehicle=classes
    )
    if problem.gated:
        ahead.carried[: len(classes), 0] = 1 << AWAITS_GATE
        ahead.labels["phase"][: len(classes)] = problem.forward.phase_code[AWAITS_GATE]
    return ahead


def graphs(
    problem: Subproblem, prices: TourPrices, memories: Memories, turn: float, effort: Effort
) -> tuple[LabelGraph, LabelGraph]:
    cost = problem.cost - prices.arc
    # Half of a pair's dual moves to its drop-off: tours cost the same, and the backward relaxation is tighter.
    pickups = np.flatnonzero(problem.forward.role == PICKUP)
    cost[:, pickups] += prices.job[pickups] / 2
    cost[:, problem.forward.partner[pickups]] -= prices.job[pickups] / 2
    least_cost = cost + problem.sure_time_cost
    arcs = problem.arcs
    if effort.arcs_kept is not None:
        arcs = arcs & (_cheapest_arcs(problem, least_cost, effort.arcs_kept) | effort.favourites)
    low, high = problem.key_range
    halfway = low + turn * (high - low)
    forward_turn = np.full(len(cost), np.inf if problem.one_way else halfway)
    backward_turn = forward_turn if problem.one_way else _mirror_key(problem, halfway, slice(None)) + 1e-9
    forward = LabelGraph(
        *adjacency(arcs),
        cost=cost,
        end=problem.end,
        turn=forward_turn,
        beam=effort.beam,
        shortcuts=effort.techniques.label_shortcuts,
        consumption=problem.forward,
        memory=memories.full,
        cuts=prices.cuts,
        resources=problem.resources.address,
        most_children=problem.way_count,
        sense=problem.resources.sense,
    )
    reverse = arcs.T.copy()
    reverse[:, problem.starts] = False
    first_arc, heads = adjacency(reverse)
    return forward, forward._replace(
        first_arc=first_arc,
        heads=heads,
        cost=np.ascontiguousarray(least_cost.T),
        end=-1,
        turn=backward_turn,
        consumption=problem.backward,
        memory=memories.coarse if problem.one_way else memories.full,
        resources=NO_RESOURCES.address,
        sense=NO_RESOURCES.sense,
    )


def _cheapest_arcs(problem: Subproblem, cost: Floats, count: int) -> Bools:
    cost = np.where(problem.arcs, cost, np.inf)
    rank = min(count, len(cost) - 1)
    kept = (cost <= np.partition(cost, rank, axis=1)[:, [rank]]) | (cost <= np.partition(cost, rank, axis=0)[rank])
    kept[problem.starts], kept[:, problem.end] = True, True
    # A path that could not reach its drop-off or gate would be lost.
    role, pickups = problem.forward.role, np.flatnonzero(problem.forward.role == PICKUP)
    to_drop_offs = cost[:, role == DROP_OFF]
    kept[:, role == DROP_OFF] |= to_drop_offs <= np.sort(to_drop_offs, axis=0)[min(4 * count, len(cost) - 1)]
    kept[pickups, problem.forward.partner[pickups]] = kept[:, role == GATE] = kept[role == GATE] = True
    return np.asarray(kept)


def _mirror_key(problem: Subproblem, key: Floats | float, nodes: Ints | slice) -> Floats:
    """The greatest key in one direction that fits with `key` in the other, at the same node."""
    if problem.forward.by_time:
        return np.asarray(-key - problem.service[nodes])
    return np.asarray(problem.forward.capacity - key + problem.forward.demand[nodes])


def completion_of(problem: Subproblem, behind: Store, effort: Effort) -> Completion:
    """The cheapest backward label at each node that leaves room for a forward key in each step."""
    if not effort.techniques.completion_bounds:
        return Completion.unknown(len(problem.arcs))
    labels, nodes = behind.entries, np.repeat(np.arange(len(behind.buckets)), behind.buckets["size"])
    low, high = problem.key_range
    steps_per_key = KEY_STEPS / (high - low) if high > low else 0.0
    room = _mirror_key(problem, labels.time if problem.forward.by_time else labels.load, nodes)
    key_step = np.clip((room - low) * steps_per_key + 1e-6, 0, KEY_STEPS - 1).astype(np.int64)
    cost = np.full((len(problem.arcs), KEY_STEPS), np.inf)
    np.minimum.at(cost.ravel(), nodes * KEY_STEPS + key_step, labels.cost)
    return Completion(np.ascontiguousarray(np.minimum.accumulate(cost[:, ::-1], axis=1)[:, ::-1]), low, steps_per_key)


def _add_roots(store: Store, graph: LabelGraph, nodes: Ints, **fields: ArrayLike) -> None:
    count = len(nodes)
    roots = store.labels[:count]
    roots[:], store.cuts[:count], store.carried[:count] = 0, 0, 0
    for field, value in {"node": nodes, "parent": -1, **fields}.items():
        roots[field] = value
    key = roots["time" if graph.consumption.by_time else "load"]
    order = np.lexsort((roots["cost"], key))  # a sorted array is a heap
    heap = store.heap[:count]
    heap["key"], heap["cost"], heap["label"] = key[order], roots["cost"][order], order
    store.counts["created"] = store.counts["waiting"] = count


def run_labels(
    graph: LabelGraph, completion: Completion, store: Store, effort: Effort, deadline: Deadline, budget: float = np.inf
) -> tuple[Store, bool]:
    """Extend labels to the end, or until time or space runs out."""
    while (state := extend_labels(graph, completion, store, WORK_A_CALL)) != FINISHED:
        if deadline.passed or store.counts[0]["created"] > min(effort.techniques.label_limit, budget):
            return store, False
        if state == FULL:
            store = enlarged(store, graph.most_children)
    return store, True


def _tour(ahead: Store, behind: Store, forward_label: int, backward_label: int) -> Tour:
    nodes = _path(ahead, forward_label)[::-1] + (_path(behind, backward_label) if backward_label >= 0 else [])
    return Tour(int(ahead.labels["vehicle"][forward_label]), tuple(nodes))


def _path(store: Store, label: int) -> list[int]:
    """The nodes from the label back to its root, which is left out."""
    nodes, parents, path = store.labels["node"], store.labels["parent"], []
    while (parent := parents.item(label)) >= 0:
        path.append(nodes.item(label))
        label = parent
    return path
