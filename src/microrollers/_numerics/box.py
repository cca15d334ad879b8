"""A box is the pair of periods along x and y, with inf for an open axis."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .arrays import Floats, checked_positive
from .formulas import Real, nearest_integer
from .jit import inlined

Periods = tuple[float, float]
OPEN: Periods = (math.inf, math.inf)


def checked_box(box: Any) -> Periods:
    """The periods that a user gave, with None or inf for an open axis."""
    try:
        x, y = (None, None) if box is None else box
    except (TypeError, ValueError):
        raise InputError(f"box must be two periods, (Lx, Ly), not {box!r}.") from None
    x, y = (
        math.inf if side in (None, math.inf) else checked_positive(side, "A period")
        for side in (x, y)
    )
    return x, y


@inlined
def shortest(separation: Real, period: float) -> Real:
    """The nearest image along one axis."""
    turns = nearest_integer(separation * (1 / period))
    return separation - (period if period < math.inf else 0.0) * turns


def nearest_image(vectors: Floats, box: Periods) -> Floats:
    """The shortest periodic copies of separation vectors, (..., 2) or (..., 3)."""
    images = np.array(vectors, dtype=np.float64)
    for axis, period in enumerate(box):
        if math.isfinite(period):
            images[..., axis] = shortest(images[..., axis], period)
    return images
