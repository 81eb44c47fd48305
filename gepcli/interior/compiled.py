"""Loops that Numba compiles at their first call, and keeps on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from gepcli.solver.program import Indices, Matrix

Loop = TypeVar("Loop", bound=Callable[..., Any])
Unsigned = NDArray[np.uint32]
"""Positions that cannot be negative, which spares the compiled loops a test at each use."""
Pattern = tuple[Unsigned, Unsigned]
Entries = tuple[Unsigned, Unsigned, NDArray[np.float64]]


def compiled(loop: Loop) -> Loop:
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return cast(Loop, numba.njit(cache=True, **options)(loop))
    except RuntimeError:  # no folder can be written
        return cast(Loop, numba.njit(**options)(loop))


def unsigned(positions: Indices) -> Unsigned:
    return np.ascontiguousarray(positions, np.int32).view(np.uint32)


def compact(matrix: Matrix) -> Matrix:
    """With 32-bit positions, sorted at once: SciPy would sort them later, behind the back of `entries`."""
    matrix.sort_indices()
    return Matrix((matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape)


def entries(matrix: Matrix) -> Entries:
    """Where each row starts, and its columns and values."""
    return unsigned(matrix.indptr), unsigned(matrix.indices), matrix.data
