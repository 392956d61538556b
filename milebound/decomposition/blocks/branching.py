"""Branching that stays exact for identical blocks. Each rule is asked only where those before it find nothing."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from milebound.decomposition.blocks.board import WHOLE, patterns
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.propagation import propagated
from milebound.decomposition.blocks.restriction import BlockRestriction, Pair
from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.interfaces import Split
from milebound.runtime.arrays import Floats


def block_splits(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    # Among several families, which of them takes an item matters more than what it goes with.
    several = len(master.structure.families) > 1
    on_twins = (_total_splits, _pair_splits) if several else (_pair_splits, _total_splits)
    for rule in (_variable_splits, *on_twins, _cell_splits, _nearly_whole):
        splits = rule(master, relaxation)
        if first := next(splits, None):
            return chain([first], splits)
    return iter(())


def _variable_splits(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    """On a variable of the master, or of a block that has no twin."""
    structure = master.structure
    for (variable,) in most_fractional(np.where(structure.integer & structure.stands_alone, relaxation.total, 0)):
        down, up = master.restriction.split_variable(variable, relaxation.total[variable], structure.name_of(variable))
        yield down, propagated(structure, up)


def _nearly_whole(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    """Times a large constant, a value that passes for whole may still do the work of a 1."""
    structure, restriction = master.structure, master.restriction
    values = relaxation.total.clip(restriction.lower, restriction.upper)
    for variable in np.flatnonzero(structure.integer & structure.stands_alone & (values != values.round())).tolist():
        yield restriction.split_variable(variable, values[variable], structure.name_of(variable))


def _pair_splits(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    """Two rows that only one block can use are used by the same block, or not (Ryan and Foster 1981)."""
    structure, rows = master.structure, np.flatnonzero(master.structure.packing_rows)
    uses = (relaxation.support.totals(structure) @ structure.linking[rows].T).toarray()
    both = (uses.T * relaxation.weights) @ uses
    only_one = np.diag(both)[:, None] + np.diag(both) - 2 * both
    for one, other in most_fractional(np.triu(np.where(only_one > WHOLE, both.clip(max=1), 0), 1)):
        yield _paired(master, rows[one], rows[other], False), _paired(master, rows[one], rows[other], True)


def _paired(master: BlockMaster, one: int, other: int, together: bool) -> BlockRestriction:
    structure, restriction, linking = master.structure, master.restriction, master.structure.linking
    first, second = (
        {
            structure.family_of.item(j): j
            for j in linking.indices[linking.indptr[row] : linking.indptr[row + 1]].tolist()
        }
        for row in (one, other)
    )
    pairs, upper = list(restriction.pairs), restriction.upper.copy()
    for family in sorted((first.keys() | second.keys()) - {len(structure.families)}):
        if family in first and family in second:
            start = structure.spans[family].start
            if first[family] != second[family]:
                pairs.append((family, Pair(first[family] - start, second[family] - start, together)))
            elif not together:
                upper[first[family]] = 0
        elif together:
            upper[(first | second)[family]] = 0
    words = f"{structure.row_names[one]} {'with' if together else 'apart from'} {structure.row_names[other]}"
    return replace(restriction, pairs=tuple(pairs), upper=upper, words=words)


def _total_splits(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    """On a variable's sum over identical blocks. That changes only its cost in pricing."""
    structure = master.structure
    for (variable,) in most_fractional(np.where(structure.integer & ~structure.stands_alone, relaxation.total, 0)):
        name = f"sum of {structure.name_of(variable)}"
        yield master.restriction.split_total(variable, relaxation.total[variable], name)


def _cell_splits(master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
    """On the number of blocks within some bounds (Vanderbeck 2011). Any fractional solution has such a set."""
    restriction = master.restriction
    for cell in restriction.cells:
        family = master.structure.families[cell.family]
        if family.single:
            continue
        values, weights = patterns(relaxation, cell.family)
        inside = cell.holds(values)
        if not (fractional := inside & (_distance(weights) > WHOLE)).any():
            continue
        cells = [each for each in restriction.cells if each != cell]
        while _distance(weights[cell.holds(values)].sum()) <= WHOLE and fractional.sum() > 1:
            below, above = cell.halves(*_threshold(values[fractional] * family.program.integer, weights[fractional]))
            cell, other = sorted((above, below), key=lambda half: half.holds(values[fractional]).sum())
            cells, fractional = [*cells, other], fractional & cell.holds(values)
        count = weights[cell.holds(values)].sum()
        if _distance(count) > 0:
            limits = [
                f"{family.labels[j]} {'>=' if at_least else '<'} {threshold:.0f}"
                for j, threshold, at_least in cell.limits
            ]
            name = f"blocks like {family.name} with {' and '.join(limits) or 'any values'}"
            yield replace(restriction, cells=(*cells, cell)).split_total(cell, count, name)


def _threshold(values: Floats, weights: Floats) -> tuple[int, float]:
    """The one that parts these points into the most fractional weights."""
    choices = [
        (float(_distance(weights[column >= threshold].sum())), variable, threshold)
        for variable in np.flatnonzero(np.ptp(values, axis=0)).tolist()
        for column in [values[:, variable]]
        for threshold in np.unique(column)[1:].tolist()
    ]
    return max(choices)[1:]


def _distance(weights: Floats) -> Floats:
    return np.asarray(np.abs(weights - np.round(weights)))
