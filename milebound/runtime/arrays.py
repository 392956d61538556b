"""Array types, and work on a large matrix without temporaries of its size."""

import math
import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bits = NDArray[np.uint64]

_BLOCK_CELLS = 1 << 18
_LARGE_BYTES = 1 << 26


def row_blocks(rows: int, width: int) -> Iterator[slice]:
    """The rows of a matrix, about 2 MB of floats at a time."""
    step = max(1, _BLOCK_CELLS // max(1, width))
    return (slice(first, min(rows, first + step)) for first in range(0, rows, step))


def sparsely_used(shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that take memory only where they are written. NumPy's huge pages would take it for whole rows."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _LARGE_BYTES:
        return np.zeros(shape, dtype)
    return np.ndarray(shape, dtype, mmap.mmap(-1, size, access=mmap.ACCESS_COPY))


def largest_finite(values: Floats, axis: int | None = None) -> Floats:
    """At least zero."""
    return np.asarray(np.max(values, axis=axis, where=np.isfinite(values), initial=0.0))
