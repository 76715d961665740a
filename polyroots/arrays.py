"""Names for the array types, and the constants of double precision."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Matrix = NDArray[Any]
Indices = NDArray[np.intp]

EPSILON = 2.0**-52
