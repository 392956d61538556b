"""The records by which kernels find a network's resources. Most fields are the addresses of arrays."""

import numpy as np

PLAN = np.dtype(
    [
        ("extensions", np.int64),
        ("legs", np.int64),  # [origin, destination]
        ("place", np.int64),  # [node]
        ("vehicle", np.int64),  # [class]
        ("count", np.int64),  # of extensions
        ("places", np.int64),
        ("free", np.int64),
    ]
)
LEG = np.dtype([("distance", np.float64), ("time", np.float64)])
POSITION = np.dtype([("position", np.int64)])

EXTENSION = np.dtype(
    [
        ("function", np.int64),
        ("arguments", np.int64),  # see `compiled.Extension`
        ("offset", np.int64),  # in bytes, of its state within a row of states
    ]
)
