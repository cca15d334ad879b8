"""Restarted GMRES."""

import math

import numpy as np

from .._errors import SimulationError
from .arrays import Floats
from .jit import compiled
from .krylov import Basis, Operator, Rough, cheapest, norm

_RESTART = 60
_MOST_ITERATIONS = 1200


def gmres(
    operator: Operator, right_side: Floats, target: float, rough: Rough | None = None
) -> tuple[Floats, list[float]]:
    """Solve operator(x) = right_side until the residual's norm is at most `target`.

    Returns x and that norm before the first iteration and after each. The operator must return
    a new array. Raises `SimulationError` if the solve stalls.
    """
    residual, history = right_side, [norm(right_side)]
    solution = np.zeros(right_side.shape)
    while history[-1] > target:
        basis = Basis(residual, history[-1], passes=1 if target > 1e-6 * history[-1] else 2)
        triangle, rotations = np.empty((_RESTART, _RESTART + 1)), np.empty((_RESTART, 2))
        projected = np.zeros(_RESTART + 1)
        projected[0] = history[-1]
        for size in range(1, _RESTART + 1):  # noqa: B007
            column = basis.extend(cheapest(operator, rough, target / history[-1]))
            history.append(_add_column(column, triangle, rotations, projected))
            if history[-1] <= target:
                break
        solution += basis.combine(_back_substitute(triangle, projected, size))
        if history[-1] <= target:
            break
        residual = right_side - operator(solution)
        history[-1] = norm(residual)
        if len(history) > _MOST_ITERATIONS or not history[-1] < 0.99 * history[-1 - _RESTART]:
            raise SimulationError(
                f"GMRES stalled after {len(history) - 1} iterations, with its residual "
                f"{history[-1] / target:.2g} times too large. Look for particles that overlap "
                "deeply, or loosen the hydrodynamics' `tolerance`."
            )
    return solution, history


@compiled
def _add_column(column: Floats, triangle: Floats, rotations: Floats, projected: Floats) -> float:
    """Extend the Hessenberg matrix's QR factors by Givens rotations; return the residual norm."""
    last = len(column) - 2
    for k in range(last + 1):
        if k == last:
            length = math.hypot(column[k], column[k + 1])
            rotations[k, 0], rotations[k, 1] = column[k] / length, column[k + 1] / length
        cosine, sine = rotations[k, 0], rotations[k, 1]
        triangle[last, k] = cosine * column[k] + sine * column[k + 1]
        column[k + 1] = cosine * column[k + 1] - sine * column[k]
    projected[last + 1] = -rotations[last, 1] * projected[last]
    projected[last] *= rotations[last, 0]
    return abs(projected[last + 1])


@compiled
def _back_substitute(triangle: Floats, projected: Floats, size: int) -> Floats:
    weights = projected[:size].copy()
    for column in range(size - 1, -1, -1):
        weights[column] /= triangle[column, column]
        for row in range(column):
            weights[row] -= triangle[column, row] * weights[column]
    return weights
