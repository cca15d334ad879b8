"""The square root of a symmetric positive definite operator times a vector."""

import numpy as np
from scipy.linalg.lapack import dstev

from .._errors import SimulationError
from .arrays import Floats
from .krylov import Basis, Operator, Rough, cheapest, norm

_MOST_ITERATIONS = 400
# An approximate operator's smallest eigenvalues can dip below zero, by about its own error.
_NEGATIVE_ALLOWED = 1e-2


def square_root_times(
    operator: Operator, vector: Floats, tolerance: float, rough: Rough | None
) -> Floats:
    """Iterates until the product changes by less than `tolerance` times its size."""
    length = norm(vector)
    if length == 0:
        return np.zeros(vector.shape)
    basis = Basis(vector, length, passes=1 if tolerance > 1e-6 else 2)
    diagonal, beside = np.empty(_MOST_ITERATIONS), np.empty(_MOST_ITERATIONS)
    change, error = np.zeros(_MOST_ITERATIONS), 1.0
    for size in range(1, _MOST_ITERATIONS + 1):
        column = basis.extend(cheapest(operator, rough, tolerance / error))
        diagonal[size - 1], beside[size - 1] = column[-2:]
        values, vectors, failed = dstev(diagonal[:size], beside[: max(size - 1, 1)])
        if failed or values[0] < -_NEGATIVE_ALLOWED * values[-1]:
            raise SimulationError(
                "The far-field mobility is not positive definite, so it has no Brownian noise. "
                "Leave `images` unset for a fully periodic sum, or use a larger box."
            )
        weights = vectors @ (np.sqrt(np.maximum(values, 0)) * vectors[0])
        change[:size] -= weights
        exhausted = beside[size - 1] <= 1e-13 * values[-1]
        error = norm(change[:size]) / norm(weights)
        if exhausted or error <= tolerance:
            return basis.combine(length * weights)
        change[:size] = weights
    raise SimulationError(
        f"The Brownian square root did not converge in {_MOST_ITERATIONS} iterations. Look for "
        "particles that overlap deeply, or loosen the hydrodynamics' `tolerance`."
    )
