"""Which of the users' resources labelling keeps. One is left out until it is seen to matter, which only relaxes."""

from collections.abc import Sequence
from itertools import chain, compress

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.resources.on_network import NO_RESOURCES, Bundle
from milebound.decomposition.master.columns import padded_paths
from milebound.runtime.arrays import Bools, Floats


class LazyResources:
    def __init__(self, network: Network, lazy: bool) -> None:
        self._network = network
        self._parts = network.resources.parts if network.resources else []
        self._kept = np.full(len(self._parts), not lazy)

    @property
    def bundle(self) -> Bundle:
        resources = self._network.resources
        return (
            resources.bundle([*chain.from_iterable(compress(self._parts, self._kept))]) if resources else NO_RESOURCES
        )

    def keep_those_that_charge(self, tours: Sequence[Tour]) -> bool:
        """Whether one that was left out adds to a cost. The tours are then dearer than pricing took them to be."""
        if self._kept.all():
            return False
        costs = self._costs(tours)
        return self._keep(((costs > 0) & np.isfinite(costs)).any(axis=1) & ~self._kept)

    def keep_those_that_forbid(self, tours: Sequence[Tour]) -> bool:
        """Whether one forbids any of these tours, which may date from before it was kept."""
        network = self._network
        if network.resources is None:
            return False
        forbids = np.isinf(self._costs(tours))
        for number, index in np.argwhere(forbids).tolist() if not network.resources.rules else ():
            # The master would keep such a tour for ever, and a bound would be that of another rule.
            if network.resource_costs(self._driven(tours)[index])[number] < np.inf:
                raise network.resources.each[number].error(
                    "compiled, it forbids a route that it allows in Python. Look for an integer that overflows, or a "
                    "limit that is met to the last digit and needs a tolerance."
                )
        return self._keep(forbids.sum(axis=1) > 0)

    def _keep(self, wanted: Bools) -> bool:
        self._kept |= wanted
        return bool(wanted.any())

    def _costs(self, tours: Sequence[Tour]) -> Floats:
        network = self._network
        assert network.resources is not None
        return network.resources.path_costs(*padded_paths(network, self._driven(tours)))

    def _driven(self, tours: Sequence[Tour]) -> list[Tour]:
        return [tour for tour in tours if self._network.fleet.routed[tour.vehicle]]
