"""Array types, and the checks that public functions apply to their arguments."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Precision = Any  # np.float32 or np.float64


def checked_array(value: ArrayLike, name: str, shape: tuple[int | None, ...] | None) -> Floats:
    """Return `value` as a finite, contiguous float64 array. None allows any length or shape."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None
    if shape is not None and (
        array.ndim != len(shape)
        or any(wanted not in (None, n) for wanted, n in zip(shape, array.shape, strict=True))
    ):
        expected = ", ".join("n" if length is None else str(length) for length in shape)
        raise InputError(f"{name} must have shape ({expected}), but has shape {array.shape}.")
    finite = np.isfinite(array)
    if not finite.all():
        where = np.argwhere(~finite)[0]
        raise InputError(
            f"{name} holds {array[tuple(where)]} at index {where.tolist()}. "
            "Replace it with a finite number."
        )
    # A read-only array would make Numba compile every kernel a second time.
    return array if array.flags.writeable else array.copy()


def ranks_in(order: Ints) -> Ints:
    """The inverse permutation."""
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks


def checked_positive(value: Any, name: str, limit: float = math.inf) -> float:
    real: bool = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and 0 < value < limit):
        bound = "" if limit == math.inf else f" below {limit}"
        raise InputError(f"{name} must be a positive number{bound}, not {value!r}.")
    return float(value)
