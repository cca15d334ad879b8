"""Periodic images, as a weighted list of shifts that is added to each pair's nearest image.

For a kernel that falls as 1/r³, a sum over n shells misses a tail that is a series in 1/(n + ½):
of odd powers in a doubly periodic box, and of even powers with one periodic axis. Extrapolating
the sums over successive shells to infinity therefore only reweights the shells. The series needs
shells that are square and thicker than the layer, so a shell may be several boxes thick.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._numerics.arrays import Floats
from ..._numerics.box import Periods
from ..._numerics.formulas import Real, inverse_sqrt, where_less
from ..._numerics.jit import inlined

EXACT = 1e-8
# With one periodic axis, a row of images seen from more periods away than this is a smooth line.
_SMOOTH_BEYOND = 3.5
_MOST_IMAGES = 10**7


Thinning = tuple[float, float]


class Images(NamedTuple):
    """The thinnings multiply dx² and dy² to give the square of `stride`."""

    shifts: Floats  # (m, 3): x, y and weight
    box: Periods
    thinning: Thinning


@lru_cache(maxsize=256)
def images_for(box: Periods, shells: int | None, top: float, error: float) -> Images:
    """The images for particles up to height `top`; with `shells` None, to this relative error."""
    periods = [period for period in box if math.isfinite(period)]
    if shells is not None or not periods:
        return _images(box, shells or 0, None)
    thinnest = max(periods) * (_SMOOTH_BEYOND if len(periods) == 1 else 1)
    # Thick shells need fewer of them, so try both kinds.
    options = [_shells_for(periods, max(thinnest, k * top), top, error) for k in (2, 4)]
    return _images(box, *min(options, key=lambda o: math.prod((2 * o[0] + 1) * k for k in o[1])))


def _shells_for(
    periods: list[float], thickness: float, top: float, error: float
) -> tuple[int, tuple[int, ...]]:
    """How many shells of about this thickness meet the error, and their thickness in boxes."""
    boxes = tuple(2 * math.ceil(thickness / period / 2 - 0.65) + 1 for period in periods)
    x = top / min(count * period for count, period in zip(boxes, periods, strict=True))
    # Envelopes of measurements: the error with two shells, and its fall with each one more.
    with_two, fall = max(0.5 * x**2 * (1 + 7 * x**3), 0.03 * x), 0.035 + 0.1 * x
    return 2 + max(math.ceil(math.log(max(error, EXACT) / with_two) / math.log(fall)), 0), boxes


@lru_cache(maxsize=32)
def _images(box: Periods, shells: int, boxes_per_shell: tuple[int, ...] | None) -> Images:
    """Extrapolates when given `boxes_per_shell`, an odd count for each periodic axis."""
    periodic = np.isfinite(box)
    periods, boxes = np.where(periodic, box, 0.0), np.ones(2, int)
    boxes[periodic] = boxes_per_shell or 1
    reach = (shells * boxes + boxes // 2) * periodic
    if math.prod(2.0 * reach + 1) > _MOST_IMAGES:
        raise InputError(
            f"The periodic sum would need more than {_MOST_IMAGES:,} images. Use a box that is "
            "nearer to square and wider than the particles are high, or set `images` to 1."
        )
    cells = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1].reshape(2, -1).T
    weights, thinning = np.ones(len(cells)), np.zeros(2)
    if boxes_per_shell:
        shell = ((abs(cells) + boxes // 2) // boxes).max(axis=1)
        weights = _shell_weights(shells, first_power=1 if periodic.all() else 2)[shell]
        thinning[~periodic] = (_SMOOTH_BEYOND * periods.max()) ** -2
    return Images(np.column_stack([cells * periods, weights]), box, (thinning[0], thinning[1]))


def _shell_weights(shells: int, first_power: int) -> Floats:
    """The weight of each shell from 0, when the sums out to 1, 2, ... shells are extrapolated."""
    powers = np.array([0, *range(first_power, 2 * shells - 2 + first_power, 2)])
    vandermonde = (np.arange(1, shells + 1) + 0.5) ** -powers[:, None]
    of_sums = np.linalg.solve(vandermonde, powers == 0)
    return np.array([1.0, *np.cumsum(of_sums[::-1])[::-1]])


@inlined
def stride(dx: Real, dy: Real, thinning: Thinning) -> Real:
    """The factor on the shifts and weights of a pair's images: 1 unless their row is far away."""
    square = thinning[0] * dx * dx + thinning[1] * dy * dy
    return where_less(square, 1, 1, square * inverse_sqrt(square + 1e-30))
