"""Fixing by reduced costs.

A solution costs at least the Lagrangian bound, plus what any one of its blocks pays above its family's cheapest point.
So a binary cannot take a value that alone costs the whole gap. The packing kernels tell that for all of a block's at
once.
"""

from dataclasses import replace

import numpy as np

from milebound.decomposition.blocks.pricer import BlockPricing
from milebound.decomposition.blocks.restriction import BlockRestriction
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


def penalties(pricing: BlockPricing, duals: Floats, deadline: Deadline) -> tuple[float, Floats]:
    """The bound at these duals, and [0 or 1, variable] what a binary's value adds to it at least."""
    master, structure = pricing.master, pricing.master.structure
    priced, added = pricing.priced(duals, False, deadline), np.zeros((2, len(structure.cost)))
    least, costs = pricing.least_by_family(priced), priced.costs
    for cell, domain in zip(master.restriction.cells, pricing.domains, strict=True):
        family, span = structure.families[cell.family], structure.spans[cell.family]
        usable = family.fewest == family.most and not cell.limits and np.isfinite(least[cell.family])
        if usable and (packings := pricing.solvers[cell.family].packings(domain)):
            cheapest = np.min([packing.cheapest_at(costs[span]) for packing in packings], axis=0)
            added[:, span] = cheapest - least[cell.family]
    own = structure.spans[-1]
    added[:, own] = [-costs[own], costs[own]]
    is_free_binary = structure.integer & (master.restriction.lower == 0) & (master.restriction.upper == 1)
    return pricing.bound(duals, priced, deadline), np.where(is_free_binary, added.clip(0), 0)


def fixed_beyond(restriction: BlockRestriction, added: Floats, gap: float) -> BlockRestriction:
    """The same object if nothing is fixed."""
    never_zero, never_one = added > gap
    if not (never_zero.any() or never_one.any()):
        return restriction
    return replace(
        restriction,
        lower=np.where(never_zero, 1.0, restriction.lower),
        upper=np.where(never_one, 0.0, restriction.upper),
    )
