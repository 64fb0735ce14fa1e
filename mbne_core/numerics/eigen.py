"""The leading eigenvectors of a matrix that is only known by what it does."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import Key, generator
from mbne_core.numerics.simd import LANES


def leading_eigenvectors(
    multiply: Callable[[Floats], Floats], size: int, count: int, key: Key, n_steps: int = 5
) -> tuple[Floats, Floats]:
    """Subspace iteration on a positive semi-definite matrix; blocks suit BLAS and the kernels.

    Returns the largest values, falling, and their vectors as (size, count) float32. Where the
    matrix has a lower rank than `count`, the rest are zero. `multiply` gets whole vectors of
    columns: a multiple of LANES.
    """
    width = -(-(count + max(6, count // 4)) // LANES) * LANES
    basis = generator(key).standard_normal((size, width), dtype=np.float32)
    for _ in range(n_steps):
        basis = _orthonormal(multiply(basis))
    values, rotation = linalg.eigh((basis.T @ multiply(basis)).astype(np.float64))
    return values[::-1][:count].clip(0), basis @ rotation[:, ::-1][:, :count].astype(np.float32)


def _orthonormal(vectors: Floats) -> Floats:
    """An orthonormal basis through the small Gram matrix: several times faster than QR."""
    precise = vectors.astype(np.float64)
    values, rotation = np.linalg.eigh(precise.T @ precise)
    # Directions at the level of float32 rounding are noise: drop them rather than blow them up.
    real = values > values[-1] * 1e-11
    rotation *= np.where(real, 1 / np.sqrt(np.where(real, values, 1)), 0)
    return np.asarray(precise @ rotation, np.float32)
