"""Apparent velocities and mean squared displacements."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, checked_array
from ._averages import Estimate, average_of_present
from ._samples import (
    checked_labels,
    checked_paths,
    later,
    origin_stride,
    require_positive,
    spread_lags,
)

ALONG_X = np.array([1.0, 0.0])
_SNAP = math.cos(math.radians(5))
_WORDS = {"x": "0", "y": "90", "-x": "180", "-y": "270"}


@dataclass(frozen=True, repr=False)
class Displacements(Brief):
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


class Diffusion(NamedTuple):
    """In the plane, about the mean drift. `long_time` is None for a record of few frames."""

    short_time: Estimate
    long_time: Estimate | None


def diffusion(
    positions: ArrayLike, interval: float, *, labels: ArrayLike | None = None
) -> Diffusion:
    """A quarter of the slope of the mean squared displacement, at short and at long times.

    The first is taken over one frame. The second is between an eighth and a quarter of the record,
    or of the length that the longer tracks reach. The arguments are as for `velocities`.
    """
    paths = checked_paths(positions)
    require_positive(interval=interval)
    names, present = checked_labels(labels, paths), ~np.isnan(paths[..., 0])

    def squares(lag: int, stride: int) -> Floats:
        moved = later(paths, lag, names, stride) - paths[:-lag:stride]
        seen = ~np.isnan(moved[..., 0])
        # Taking out the mean of n particles' moves takes a share of their diffusion too.
        mean = moved[seen].mean(axis=0) if seen.any() else 0.0
        apart = max(seen.sum() * min(stride / lag, 1), 2)
        return np.sum((moved - mean) ** 2, axis=2) / (1 - 1 / apart)

    if len(paths) < 2:
        raise InputError("Diffusion needs at least two frames.")
    lengths = (
        present.sum(axis=0) if names is None else np.unique(names[present], return_counts=True)[1]
    )
    half = int(np.quantile(lengths, 0.9, weights=lengths, method="inverted_cdf")) // 8
    short = average_of_present(squares(1, 1) / (4 * interval))
    if half < 2:
        return Diffusion(short, None)
    far, near = (squares(lag, origin_stride(half)) for lag in (2 * half, half))
    long = average_of_present((far - near[: len(far)]) / (4 * half * interval))
    return Diffusion(short, None if math.isnan(long.value) else long)


def lag_in_frames(lag: float, interval: float) -> int:
    return max(1, round(lag / interval))


def unit_direction(direction: ArrayLike) -> Floats:
    """From a vector (x, y), an angle from x in degrees, or "x", "y", "-x" or "-y"."""
    if isinstance(direction, str | Real):
        try:
            angle = math.radians(float(_WORDS.get(str(direction), str(direction))))
            direction = round(math.cos(angle), 15) + 0.0, round(math.sin(angle), 15) + 0.0
        except ValueError:
            raise InputError(
                f"The direction {direction!r} is not x, y or an angle in degrees."
            ) from None
    vector = checked_array(direction, "direction", (2,))
    if not vector.any():
        raise InputError("direction must not be zero. (1, 0) is along x.")
    return vector / np.hypot(*vector)


def turned(vectors: Floats, direction: Floats) -> Floats:
    """The components along and across an in-plane unit vector."""
    x, y = direction
    return vectors[..., :2] @ np.array([[x, -y], [y, x]])


def drift_direction(steps: Floats) -> Floats | None:
    """The `drift_axis` of the mean of displacements (m, 2), or None if they show no drift."""
    mean = steps.mean(axis=0)
    return (
        drift_axis(mean)
        if np.hypot(*mean) > 4 * math.sqrt(steps.var(axis=0).mean() / len(steps))
        else None
    )


def drift_axis(vector: Floats) -> Floats:
    """Its direction. Within 5° of an axis, that counts as along it."""
    direction = vector / np.hypot(*vector)
    return np.rint(direction) + 0.0 if np.abs(direction).max() > _SNAP else direction
