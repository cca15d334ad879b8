"""Apparent velocities and mean squared displacements."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics.arrays import Floats, checked_array
from ._averages import average_of_present
from ._samples import (
    checked_labels,
    checked_paths,
    later,
    origin_stride,
    require_positive,
    spread_lags,
)


@dataclass(frozen=True)
class Displacements:
    """Mean squared in-plane displacements after `times`, with their standard errors.

    `total` includes the drift. `along` is taken about the mean drift along the direction, and
    `across` at right angles to it; for pure diffusion they are 4Dt, 2Dt and 2Dt.
    """

    times: Floats
    total: Floats
    total_error: Floats
    along: Floats
    along_error: Floats
    across: Floats
    across_error: Floats


def velocities(
    positions: ArrayLike,
    interval: float,
    *,
    lag: float = 1.0,
    direction: ArrayLike = (1.0, 0.0),
    labels: ArrayLike | None = None,
) -> Floats:
    """Displacements along `direction` over the time `lag`, divided by that time.

    `positions` are unwrapped, (frames, particles, 2 or 3), `interval` apart in time. The lag is
    rounded to k ≥ 1 frames, and row i of the result, (frames − k, particles), is from frame i to
    frame i + k. If a column holds several tracks in turn, `labels` (frames, particles) tells
    them apart.
    """
    paths = checked_paths(positions)
    require_positive(interval=interval, lag=lag)
    frames = lag_in_frames(lag, interval)
    if frames >= len(paths):
        raise InputError(
            f"The lag, {lag:g}, is longer than the record, {(len(paths) - 1) * interval:g}. "
            "Choose a shorter lag."
        )
    along = paths @ unit_direction(direction)
    moved = later(along, frames, checked_labels(labels, paths)) - along[:-frames]
    return moved / (frames * interval)


def mean_squared_displacement(
    positions: ArrayLike,
    interval: float,
    *,
    direction: ArrayLike = (1.0, 0.0),
    labels: ArrayLike | None = None,
) -> Displacements:
    """Averaged over particles and time origins, for lags up to half of the record.

    The arguments are those of `velocities`.
    """
    paths = checked_paths(positions)
    require_positive(interval=interval)
    if len(paths) < 2:
        raise InputError("Displacements need at least two frames.")
    names = checked_labels(labels, paths)
    x, y = unit_direction(direction)
    components = paths @ [x, y], paths @ [-y, x]
    rows = []
    for lag in spread_lags(len(paths) // 2, 30):
        stride = origin_stride(lag)
        along, across = (later(c, lag, names, stride) - c[:-lag:stride] for c in components)
        if not np.isnan(along).all():
            squares = along**2 + across**2, (along - np.nanmean(along)) ** 2, across**2
            rows.append([lag * interval, *np.ravel([average_of_present(s) for s in squares])])
    return Displacements(*np.reshape(rows, (-1, 7)).T)


def lag_in_frames(lag: float, interval: float) -> int:
    return max(1, round(lag / interval))


def unit_direction(direction: ArrayLike) -> Floats:
    vector = checked_array(direction, "direction", (2,))
    if not vector.any():
        raise InputError("direction must not be zero. (1, 0) is along x.")
    return vector / np.hypot(*vector)
