"""Storage for labels: a heap of those still waiting, and shelves of those that are settled.

Labels that could dominate one another share a shelf, kept in order of falling cost so that a scan from its end can
stop at the first label that is too dear. Kernels never allocate: they hand back when space runs out.
"""

from typing import Any, NamedTuple

import numpy as np

from milebound.data.arrays import Bits, Ints
from milebound.data.compiling import hot

Records = Any

LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("time", np.float64),  # start of service
        ("load", np.float64),
        ("owed", np.float64),  # load that the drop-offs still to come will add
        ("memory", np.uint64),  # ng-memory, as bits over the node's own neighbourhood
        ("phase", np.uint64),  # hash of what is carried; zero for nothing
        ("tally", np.int32),
        ("node", np.int32),
        ("parent", np.int32),
        ("vehicle", np.int32),
    ]
)
_WAITING = np.dtype([("key", np.float64), ("cost", np.float64), ("label", np.int64)])
_ENTRY = np.dtype(
    [("cost", np.float64), ("time", np.float64), ("load", np.float64), ("memory", np.uint64), ("label", np.int64)]
)
_SHELF = np.dtype([("first", np.int64), ("size", np.int64), ("room", np.int64)])
_COUNTS = np.dtype([(name, np.int64) for name in ("created", "spare", "waiting", "settled", "entries")])

_PHASE_SHELVES = 1 << 16


class Store(NamedTuple):
    labels: Records
    cuts: Bits  # [label, word]: the subset-row cuts of which one job has been seen
    carried: Bits  # [label, word]
    heap: Records
    spare: Ints  # slots of dominated labels, for reuse
    settled: Ints
    entries: Records
    shelves: Records  # one a node, then hashed ones for labels that carry something
    counts: Records


def empty_store(node_count: int, cut_words: int, carried_words: int) -> Store:
    slots = 4096 + 4 * node_count
    return Store(
        labels=np.empty(slots, LABEL),
        cuts=np.empty((slots, cut_words), np.uint64),
        carried=np.empty((slots, carried_words), np.uint64),
        heap=np.empty(slots, _WAITING),
        spare=np.empty(slots, np.int64),
        settled=np.empty(slots, np.int64),
        entries=np.empty(4 * slots, _ENTRY),
        shelves=np.zeros(node_count + (_PHASE_SHELVES if carried_words else 0), _SHELF),
        counts=np.zeros(1, _COUNTS),
    )


def enlarged(store: Store, node_count: int) -> Store:
    """The store with three times the space for whatever has run out."""
    counts = store.counts[0]
    if counts["created"] + node_count >= len(store.labels):
        short = ["labels", "cuts", "carried", "heap", "spare", "settled"]
    else:
        short = ["entries"]
    return store._replace(**{name: _tripled(getattr(store, name)) for name in short})


def _tripled(array: Records) -> Records:
    larger = np.empty((3 * len(array), *array.shape[1:]), array.dtype)
    larger.view(np.uint8)[: len(array.view(np.uint8))] = array.view(np.uint8)
    return larger


@hot
def has_room(store: Store, node_count: int) -> bool:
    """Whether one more label can be settled and extended."""
    counts = store.counts[0]
    labels_fit = counts.created + node_count < len(store.labels)
    return bool(labels_fit and counts.entries + 2 * counts.settled + 8 < len(store.entries))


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
    return bool(key < other.key or (key == other.key and cost < other.cost))


@hot
def push(store: Store, label: int, key: float) -> None:
    counts, heap, cost = store.counts[0], store.heap, store.labels[label].cost
    if counts.spare:
        counts.spare -= 1
    else:
        counts.created += 1
    hole = counts.waiting
    counts.waiting += 1
    while hole > 0 and _precedes(key, cost, heap[(hole - 1) // 2]):
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole].key, heap[hole].cost, heap[hole].label = key, cost, label


@hot
def pop(store: Store) -> int:
    """The waiting label with the least key, and among those the cheapest."""
    counts, heap = store.counts[0], store.heap
    first = heap[0].label
    counts.waiting -= 1
    last, hole = heap[counts.waiting], 0
    while 2 * hole + 1 < counts.waiting:
        child = 2 * hole + 1
        if child + 1 < counts.waiting and _precedes(heap[child + 1].key, heap[child + 1].cost, heap[child]):
            child += 1
        if _precedes(last.key, last.cost, heap[child]):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = last
    return int(first)


@hot
def shelf_of(store: Store, label: Records, node_count: int) -> Records:
    if label.phase == 0:
        return store.shelves[label.node]
    return store.shelves[node_count + ((np.int64(label.phase) + 40503 * label.node) & (_PHASE_SHELVES - 1))]


@hot
def settle(store: Store, index: int, node_count: int) -> None:
    counts, entries, label = store.counts[0], store.entries, store.labels[index]
    shelf = shelf_of(store, label, node_count)
    if shelf.size == shelf.room:
        for position in range(shelf.size):
            entries[counts.entries + position] = entries[shelf.first + position]
        shelf.first, shelf.room = counts.entries, 2 * shelf.room + 4
        counts.entries += shelf.room
    hole = shelf.first + shelf.size
    while hole > shelf.first and entries[hole - 1].cost < label.cost:
        entries[hole] = entries[hole - 1]
        hole -= 1
    entry = entries[hole]
    entry.cost, entry.time, entry.load, entry.memory, entry.label = (
        label.cost,
        label.time,
        label.load,
        label.memory,
        index,
    )
    shelf.size += 1
    store.settled[counts.settled] = index
    counts.settled += 1
