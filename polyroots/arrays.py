"""Names for the array types, and the constants of double precision."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Matrix = NDArray[Any]
Indices = NDArray[np.intp]

EPSILON = 2.0**-52


def dense(matrix: Any) -> Matrix:
    """One of SciPy's sparse arrays, or of NumPy's, as NumPy's."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
