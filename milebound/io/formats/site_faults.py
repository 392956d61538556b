"""All faults of a benchmark file at once, each named by its line or node."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from milebound.data.routing.instance import RoutingInstance
from milebound.data.validation.faults import attempt, input_error

_RECORD = re.compile(r"\b(depots|vehicles|customers|shipments)\[(\d+)\](\.?)")


def refuse_faults(found: Sequence[str], fields: Mapping[str, Any], origins: Mapping[str, Sequence[str]]) -> None:
    """Raise the faults `found` in the text with those of the instance. `origins` says where each record stands."""

    def origin(match: re.Match[str]) -> str:
        return origins[match[1]][int(match[2])] + (", " if match[3] else "") if match[1] in origins else match[0]

    _, own = attempt(RoutingInstance, fields)
    if faults := [*found, *(_RECORD.sub(origin, fault) for fault in own)]:
        raise input_error(faults)
