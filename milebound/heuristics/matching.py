"""The Hungarian matching of shoppers to customers, the second stage of the cooperative paper's framework (§4.2)."""

import numpy as np

from milebound.runtime.arrays import Bools, Floats


def match(pay: Floats, required: Bools) -> list[tuple[int, int]]:
    """(shopper, customer) pairs: as many `required` customers as possible, then as many in all, then the least pay.

    `pay` is [shopper, customer], not negative, and infinite where the pair is not eligible.
    """
    from scipy.optimize import linear_sum_assignment

    eligible = np.isfinite(pay)
    finite = np.where(eligible, pay, 0.0)
    # The pay of a whole matching is scaled to under one match. A matching can always grow to the largest size without
    # dropping a customer, so a required one need only count double.
    worth = 1.0 + required - finite / (2 * finite.max(axis=0, initial=0).sum() or 1.0)
    shoppers, customers = linear_sum_assignment(np.where(eligible, worth, 0.0), maximize=True)
    return [(int(s), int(c)) for s, c in zip(shoppers, customers, strict=True) if eligible[s, c]]
