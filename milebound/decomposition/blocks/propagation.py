"""Bounds on single blocks that follow from the linking rows."""

from dataclasses import replace

import numpy as np

from milebound.decomposition.blocks.restriction import BlockRestriction
from milebound.models.blocks.structure import ROW_SLACK, Structure


def propagated(structure: Structure, restriction: BlockRestriction) -> BlockRestriction:
    """No integer variable may take more of a row's upper limit than all the others leave. One pass, for speed."""
    entries, families = structure.linking_entries, structure.families
    rows, columns, factors = entries.row, entries.col, entries.data
    counts = np.array([*((family.fewest, family.most) for family in families), (1, 1)], dtype=np.float64)
    taken = np.zeros(len(structure.cost))
    for point, count in restriction.fixed:
        counts[point.family] -= count
        taken[structure.spans[point.family]] += count * point.values
    in_one = factors * np.where(factors > 0, restriction.lower[columns], restriction.upper[columns])
    copies = counts.clip(0)[structure.family_of[columns], (in_one < 0).astype(np.int64)]
    least = np.multiply(in_one, copies, out=np.zeros(len(rows)), where=copies > 0)
    limits = np.where(structure.droppable_rows, 1, structure.row_upper) - structure.linking @ taken
    room = (limits - np.bincount(rows, least, len(limits)))[rows]
    useful = structure.integer[columns] & (factors > 0) & np.isfinite(room) & (room >= 0) & np.isfinite(in_one)
    columns = columns[useful]
    most = restriction.lower[columns] + np.floor((room[useful] * (1 + 1e-9) + ROW_SLACK) / factors[useful] + 1e-9)
    upper = restriction.upper.copy()
    np.minimum.at(upper, columns, most)
    return replace(restriction, upper=upper)
