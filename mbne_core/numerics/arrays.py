"""Names for the array types that the stages pass to each other."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]

Sparse: TypeAlias = Any
"""A `scipy.sparse.csr_array`; SciPy ships no type information."""

Matrix: TypeAlias = Any
"""A two-dimensional NumPy array or a `scipy.sparse.csr_array`."""
