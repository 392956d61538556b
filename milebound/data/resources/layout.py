"""The records by which kernels find a network's resources. Fields named in the plural are the addresses of arrays."""

import numpy as np

NO_REST, REST_FIRST, REST_AFTER_RELOAD = range(3)

COST, PARENT, CHOICE, EXTRA_COLUMNS = range(4)
"""After its states, a row of a frontier has its cost so far, and the row and the way that it came by."""


def _layout(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


PLAN = _layout(
    "extensions nodes ways classes senses "
    "legs "  # [origin, destination]
    "distances "  # [tail, head]; zero unless ways differ
    "extension_count node_count stop_count place_count "
    "width "  # of a row of states
    "keeps_place "  # whether its last part is the place at which the vehicle stands
    "free"
)
EXTENSION = _layout(
    "function "
    "arguments "  # see `compiled.Extension`
    "offset "  # in bytes, of its state within a row
    "is_rule"
)
NODE = _layout("place first_way way_count")
WAY = _layout("place visit rest reloads")
CLASS = _layout("vehicle depot rest reload end", "rate")
LEG = _layout("", "distance time")
NUMBER = _layout("", "value")
