"""Arrays of samples: rows are evenly spaced frames, columns are particles, NaN is a gap."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics.arrays import Floats, Ints


def checked_samples(value: ArrayLike, name: str) -> Floats:
    """`value` as (frames, particles). A single series becomes one column."""
    array = _with_gaps(value, name)
    if array.ndim not in (1, 2):
        raise InputError(
            f"{name} must have shape (frames,) or (frames, particles), but has shape {array.shape}."
        )
    return array.reshape(len(array), -1)


def checked_paths(value: ArrayLike, name: str = "positions") -> Floats:
    """The in-plane part of `value`, (frames, particles, 2)."""
    array = _with_gaps(value, name)
    if array.ndim != 3 or array.shape[2] not in (2, 3):
        raise InputError(
            f"{name} must have shape (frames, particles, 2 or 3), but has shape {array.shape}."
        )
    return array[..., :2]


class Sighting(NamedTuple):
    """The particles that are present in a frame, and their steps from the one before, or NaN."""

    row: int
    points: Floats
    steps: Floats


def sightings(paths: Floats) -> list[Sighting]:
    """Frames that hold nobody are missing, not empty."""
    steps = np.diff(paths, axis=0, prepend=np.nan)
    return [
        Sighting(row, paths[row, seen], steps[row, seen])
        for row in range(len(paths))
        if (seen := ~np.isnan(paths[row]).any(axis=1)).any()
    ]


def checked_like(value: ArrayLike, name: str, samples: Floats) -> Floats:
    """A second quantity, measured on the same frames and particles as `samples`."""
    array = checked_samples(value, name)
    if array.shape != samples.shape:
        raise InputError(f"{name} must have shape {samples.shape}, but has shape {array.shape}.")
    return array


def checked_labels(labels: ArrayLike | None, samples: Floats) -> Ints | None:
    if labels is None:
        return None
    array = np.asarray(labels)
    if array.shape != samples.shape[:2]:
        raise InputError(f"labels must have shape {samples.shape[:2]}, not {array.shape}.")
    return array


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(
                f"The {name.replace('_', ' ')} must be a number above zero, but is {value}."
            )


def later(samples: Floats, lag: int, labels: Ints | None, stride: int = 1) -> Floats:
    """What became of `samples[:-lag:stride]` after `lag` frames; NaN if the track had ended."""
    if labels is None:
        return samples[lag::stride]
    result = samples[lag::stride].copy()
    result[labels[lag::stride] != labels[:-lag:stride]] = np.nan
    return result


def spread_lags(longest: int, count: int) -> list[int]:
    """Up to `count` lags from 1 to `longest` frames, ever further apart."""
    return np.unique(np.rint(np.geomspace(1, max(longest, 1), count)).astype(int)).tolist()


def origin_stride(lag: int) -> int:
    """Time origins much closer together than the lag add work but no information."""
    return max(1, lag // 8)


def _with_gaps(value: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None
    if np.isinf(array).any():
        raise InputError(f"{name} holds an infinite value. Mark a missing value with NaN.")
    if np.isnan(array).all():
        raise InputError(f"{name} holds no values.")
    return array
