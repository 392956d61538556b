"""Storage for labels: a heap of those still waiting, and buckets of those that are settled.

Labels that could dominate one another share a bucket, kept in order of falling cost so that a scan from its end can
stop at the first label that is too dear. During a pass, a bucket holds only those that may still be needed to dominate;
`bucketed` puts all back for the join. Kernels never allocate: they hand back when space runs out.
"""

from typing import Any, NamedTuple

import numpy as np

from milebound.decomposition.pricing.labelling.lanes import LANES
from milebound.runtime.arrays import Bits, Floats, Ints
from milebound.runtime.compiling import hot

Records = Any

LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("time", np.float64),  # start of service
        ("load", np.float64),
        ("owed", np.float64),  # load that the drop-offs still to come will add
        ("memory", np.uint64),  # ng-memory, as bits over the node's own neighbourhood
        ("phase", np.uint64),  # hash of what is carried and of states that must be equal; zero for nothing
        ("tally", np.int32),
        ("node", np.int32),
        ("parent", np.int32),
        ("vehicle", np.int32),
    ]
)
_WAITING = np.dtype([("key", np.float64), ("cost", np.float64), ("label", np.int64)])
_BUCKET = np.dtype([("first", np.int64), ("size", np.int64), ("room", np.int64)])
_GUARD = np.dtype([("cost", np.float64), ("time", np.float64), ("load", np.float64)])
_COUNTS = np.dtype([(name, np.int64) for name in ("created", "spare", "waiting", "settled", "entries", "fullest")])

_PHASE_BUCKETS = 1 << 16


class Entries(NamedTuple):
    """What the buckets hold, one array a field, so that many entries can be compared at once."""

    cost: Floats
    time: Floats
    load: Floats
    memory: Bits
    label: Ints


class Store(NamedTuple):
    labels: Records
    cuts: Bits  # [label, word]: the subset-row cuts of which one job has been seen
    carried: Bits  # [label, word]
    states: Floats  # [label, part]: of the users' resources
    heap: Records
    spare: Ints  # slots of dominated labels, for reuse
    settled: Ints
    entries: Entries
    buckets: Records  # one a node, then hashed ones for labels that carry something
    guards: Records  # for each node, a label that dominates whatever is no better in these three
    hindrances: Bits  # of the label being extended; see `note_hindrances`
    counts: Records


def empty_store(node_count: int, cut_words: int, carried_words: int = 0, state_parts: int = 0) -> Store:
    slots = 4096 + 4 * node_count
    return Store(
        labels=np.empty(slots, LABEL),
        cuts=np.empty((slots, cut_words), np.uint64),
        carried=np.empty((slots, carried_words), np.uint64),
        states=np.empty((slots, state_parts)),
        heap=np.empty(slots, _WAITING),
        spare=np.empty(slots, np.int64),
        settled=np.empty(slots, np.int64),
        entries=Entries(*(np.empty(4 * slots, kind) for kind in (float, float, float, np.uint64, np.int64))),
        buckets=np.zeros(node_count + (_PHASE_BUCKETS if carried_words or state_parts else 0), _BUCKET),
        guards=np.full(3 * node_count, np.inf).view(_GUARD),
        hindrances=np.zeros(LANES, np.uint64),
        counts=np.zeros(1, _COUNTS),
    )


def enlarged(store: Store, children: int) -> Store:
    """The store with three times the space for whatever has run out."""
    counts = store.counts[0]
    if counts["created"] + children < len(store.labels):
        return store._replace(entries=Entries(*map(_tripled, store.entries)))
    short = ["labels", "cuts", "carried", "states", "heap", "spare", "settled"]
    return store._replace(**{name: _tripled(getattr(store, name)) for name in short})


def bucketed(store: Store) -> Store:
    """The store with every settled label in its node's bucket. For labels that carry nothing."""
    settled = store.settled[: store.counts[0]["settled"]]
    nodes = store.labels["node"][settled]
    settled = settled[np.lexsort((-store.labels["cost"][settled], nodes))]
    entries = Entries._make([*(store.labels[field][settled] for field in Entries._fields[:-1]), settled])
    buckets = np.zeros(len(store.buckets), _BUCKET)
    buckets["size"] = buckets["room"] = np.bincount(nodes, minlength=len(buckets))
    buckets["first"] = np.cumsum(buckets["size"]) - buckets["size"]
    return store._replace(entries=entries, buckets=buckets)


def _tripled(array: Records) -> Records:
    larger = np.empty((3 * len(array), *array.shape[1:]), array.dtype)
    larger.view(np.uint8)[: len(array.view(np.uint8))] = array.view(np.uint8)
    return larger


@hot
def has_room(store: Store, children: int) -> bool:
    """Whether one more label can be settled and extended."""
    counts = store.counts[0]
    labels_fit = counts.created + children < len(store.labels)
    return bool(labels_fit and counts.entries + 2 * counts.fullest + 4 + LANES < len(store.entries.cost))


@hot
def next_slot(store: Store) -> int:
    """Where to write a new label; `push` claims it."""
    counts = store.counts[0]
    return int(store.spare[counts.spare - 1] if counts.spare else counts.created)


@hot
def release(store: Store, label: int) -> None:
    counts = store.counts[0]
    store.spare[counts.spare] = label
    counts.spare += 1


@hot
def _precedes(key: float, cost: float, other: Records) -> bool:
    return bool((key < other.key) | ((key == other.key) & (cost < other.cost)))  # no branch to mispredict


@hot
def push(store: Store, label: int, key: float) -> None:
    counts, heap, cost = store.counts[0], store.heap, store.labels[label].cost
    if counts.spare:
        counts.spare -= 1
    else:
        counts.created += 1
    counts.waiting += 1
    _lift(heap, counts.waiting - 1, key, cost, label)


@hot
def pop(store: Store) -> int:
    """The waiting label with the least key, and among those the cheapest."""
    counts, heap = store.counts[0], store.heap
    first = heap[0].label
    counts.waiting -= 1
    size, hole = counts.waiting, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        right = heap[np.uint64(child + 1)]
        child += _precedes(right.key, right.cost, heap[np.uint64(child)]) & (child + 1 < size)
        heap[np.uint64(hole)] = heap[np.uint64(child)]
        hole = child
    _lift(heap, hole, heap[size].key, heap[size].cost, heap[size].label)
    return int(first)


@hot
def _lift(heap: Records, hole: int, key: float, cost: float, label: int) -> None:
    """Fill the hole, moving it up to where this label belongs."""
    while hole > 0 and _precedes(key, cost, heap[np.uint64((hole - 1) >> 1)]):
        heap[np.uint64(hole)] = heap[np.uint64((hole - 1) >> 1)]
        hole = (hole - 1) >> 1
    heap[hole].key, heap[hole].cost, heap[hole].label = key, cost, label


@hot
def bucket_of(store: Store, label: Records, node_count: int) -> Records:
    if label.phase == 0:
        return store.buckets[label.node]
    return store.buckets[node_count + ((np.int64(label.phase) + 40503 * label.node) & (_PHASE_BUCKETS - 1))]


@hot
def settle(store: Store, index: int, node_count: int) -> None:
    counts, entries, label = store.counts[0], store.entries, store.labels[index]
    bucket = bucket_of(store, label, node_count)
    if bucket.size == bucket.room:
        for position in range(bucket.size):
            move_entry(entries, bucket.first + position, counts.entries + position)
        bucket.first, bucket.room = counts.entries, 2 * bucket.room + 4
        counts.entries, counts.fullest = counts.entries + bucket.room, max(counts.fullest, bucket.room)
    hole = bucket.first + bucket.size
    while hole > bucket.first and entries.cost[hole - 1] < label.cost:
        move_entry(entries, hole - 1, hole)
        hole -= 1
    entries.cost[hole], entries.time[hole], entries.load[hole] = label.cost, label.time, label.load
    entries.memory[hole], entries.label[hole] = label.memory, index
    bucket.size += 1
    store.settled[counts.settled] = index
    counts.settled += 1


@hot
def move_entry(entries: Entries, source: int, target: int) -> None:
    old, new = np.uint64(source), np.uint64(target)  # unsigned, so that Numba does not test for a negative index
    entries.cost[new], entries.time[new], entries.load[new] = entries.cost[old], entries.time[old], entries.load[old]
    entries.memory[new], entries.label[new] = entries.memory[old], entries.label[old]
