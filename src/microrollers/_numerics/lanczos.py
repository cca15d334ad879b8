"""The square root of a symmetric positive definite operator times a vector."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dstev

from .._errors import SimulationError
from .arrays import Floats
from .jit import compiled_bare
from .krylov import Basis, Operator, Rough
from .long_vectors import norm

_MOST_ITERATIONS = 400
# An approximate operator's smallest eigenvalues can dip below zero, by about its own error.
_NEGATIVE_ALLOWED = 1e-2


class _Projection(NamedTuple):
    """The operator in a Krylov basis, by its eigenvalues and eigenvectors."""

    basis: Basis
    values: Floats
    vectors: Floats
    leak: float  # the part of the last vector's image that lies outside the basis
    root: Floats  # the coordinates of the root times the first vector


def square_root_times(
    operator: Operator, vector: Floats, tolerance: float, rough: Rough | None
) -> Floats:
    """Iterates until the product changes by less than `tolerance` times its size."""

    def cheapest(error: float) -> Operator:
        """Late basis vectors get small weights in the result, so their products may be rough."""
        return rough.operator if rough and rough.error * error <= tolerance else operator

    if (length := norm(vector)) == 0:
        return np.zeros(vector.shape)
    found = _project(cheapest, vector, length, tolerance, 0.0)
    if found is None:
        raise SimulationError(
            "The far-field mobility is not positive definite, so it has no Brownian noise. "
            "Leave `images` unset for a fully periodic sum, or use a larger box."
        )
    return found.basis.combine(length * found.root)


def half_roots(rough: Rough, vector: Floats, tolerance: float) -> tuple[Floats, Floats] | None:
    """x = ½R^½ w and y = ½R^(−½) w, for a rough R; None if R is singular within its error.

    For normal w, x + My has the covariance M + ¼(M − R)R⁻¹(M − R): the error of R is squared.
    It is formed as R^½ w + (M − R)y, so that y need not be accurate.
    """
    if (length := norm(vector)) == 0:
        return None
    found = _project(lambda _: rough.operator, vector, length, tolerance, rough.error)
    if found is None:
        return None
    basis, values, vectors, leak, root = found
    inverse = vectors @ (vectors[0] / np.sqrt(values))
    rest = np.append(root, -leak * inverse[-1])
    return basis.combine(length / 2 * rest), basis.combine(length / 2 * inverse)


def _project(
    choose: Callable[[float], Operator],
    vector: Floats,
    length: float,
    tolerance: float,
    least: float,
) -> _Projection | None:
    """None if an eigenvalue is below the share `least` of their mean, or else clearly negative."""
    basis = Basis(vector, length, passes=1 if tolerance > 1e-6 else 2)
    diagonal, beside = np.empty(_MOST_ITERATIONS), np.empty(_MOST_ITERATIONS)
    root, error = np.zeros(_MOST_ITERATIONS), 1.0
    for size in range(1, _MOST_ITERATIONS + 1):
        diagonal[size - 1], beside[size - 1] = basis.extend(choose(error))[-2:]
        values, vectors, failed = dstev(diagonal[:size], beside[: max(size - 1, 1)])
        if failed or values[0] < (least * diagonal[0] or -_NEGATIVE_ALLOWED * values[-1]):
            return None
        error = _update_root(values, vectors.T, root)
        if error <= tolerance or beside[size - 1] <= 1e-13 * values[-1]:
            return _Projection(basis, values, vectors, beside[size - 1], root[:size])
    raise SimulationError(
        f"The Brownian square root did not converge in {_MOST_ITERATIONS} iterations. Look for "
        "particles that overlap deeply, or loosen the hydrodynamics' `tolerance`."
    )


@compiled_bare
def _update_root(values: Floats, vectors: Floats, root: Floats) -> float:
    """Returns the relative change. The rows of `vectors` are the eigenvectors."""
    change = size = 0.0
    for i in range(len(values)):
        weight = 0.0
        for k in range(len(values)):
            weight += vectors[k, i] * math.sqrt(max(values[k], 0.0)) * vectors[k, 0]
        change, size, root[i] = change + (weight - root[i]) ** 2, size + weight**2, weight
    return math.sqrt(change / size)
