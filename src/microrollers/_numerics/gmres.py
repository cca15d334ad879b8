"""Restarted GMRES."""

import math

import numpy as np

from .._errors import SimulationError
from .arrays import Floats
from .jit import compiled_bare
from .krylov import Basis, Operator
from .long_vectors import norm, plus

_RESTART = 60
_MOST_ITERATIONS = 1200


def gmres(operator: Operator, right_side: Floats, target: float) -> tuple[Floats, list[float]]:
    """Solve operator(x) = right_side until the residual's norm is at most `target`.

    Returns x and that norm before the first iteration and after each. What the operator returns
    is overwritten. Raises `SimulationError` if the solve stalls.
    """
    residual, history, solution = right_side, [norm(right_side)], None
    while history[-1] > target:
        basis = Basis(residual, history[-1], passes=1 if target > 1e-6 * history[-1] else 2)
        triangle, rotations = np.empty((_RESTART, _RESTART + 1)), np.empty((_RESTART, 2))
        projected = np.zeros(_RESTART + 1)
        projected[0] = history[-1]
        for size in range(1, _RESTART + 1):  # noqa: B007
            column = basis.extend(operator)
            history.append(_add_column(column, triangle, rotations, projected))
            if history[-1] <= target:
                break
        _back_substitute(triangle, weights := projected[:size])
        more = basis.combine(weights)
        solution = more if solution is None else plus(solution, 1, more)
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
    return np.zeros(right_side.shape) if solution is None else solution, history


@compiled_bare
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


@compiled_bare
def _back_substitute(triangle: Floats, weights: Floats) -> None:
    for column in range(len(weights) - 1, -1, -1):
        weights[column] /= triangle[column, column]
        for row in range(column):
            weights[row] -= triangle[column, row] * weights[column]
