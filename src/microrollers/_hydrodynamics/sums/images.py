"""Periodic images, as a weighted list of shifts that is added to each pair's nearest image.

A sum over n shells misses a tail that is a series in 1/(n + ½), of odd or of even powers.
Extrapolating the sums over successive shells to infinity therefore only reweights the shells. The
series needs shells that are square and thicker than the kernel's own length, so a shell may be
many boxes thick. The kernel is smooth across a distant block of boxes, so Gauss's rule for sums
stands in for all of its images.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..._numerics.arrays import Floats
from ..._numerics.box import OPEN, Periods
from ..._numerics.formulas import Real, inverse_sqrt, where_less
from ..._numerics.jit import inlined
from ..kernels.form import Falloff

EXACT = 1e-8
# With one periodic axis, a row of images seen from more periods away than this is a smooth line.
_SMOOTH_BEYOND = 3.5


Thinning = tuple[float, float]


class Images(NamedTuple):
    """The thinnings multiply dx² and dy² to give the square of `stride`."""

    shifts: Floats  # (m, 3): x, y and weight
    box: Periods
    thinning: Thinning


NEAREST = Images(np.array([[0.0, 0.0, 1.0]]), OPEN, (0.0, 0.0))


class Shells(NamedTuple):
    number: int
    boxes: tuple[int, int]  # the thickness of each: odd, and 1 along an open axis


@lru_cache(maxsize=256)
def images_for(box: Periods, shells: int | None, falloff: Falloff, error: float) -> Images:
    """That many shells or, with None, all images to this relative error."""
    if shells is None and box != OPEN:
        return _all_images(box, shells_for(box, falloff, error), falloff.power, error)
    cells = np.stack(
        np.meshgrid(*(_span((shells or 0) * p) for p in np.isfinite(box)), indexing="ij")
    )
    shifts = cells.reshape(2, -1).T * np.nan_to_num(box, posinf=0)
    # In C order, like all other shifts, or kernels would be compiled twice.
    weighted = np.ascontiguousarray(np.column_stack([shifts, np.ones(len(shifts))]))
    return Images(weighted, box, (0.0, 0.0))


def shells_for(box: Periods, falloff: Falloff, error: float) -> Shells:
    """Those whose extrapolation meets the error. Its formulas envelop measurements."""
    periods, length = [period for period in box if math.isfinite(period)], falloff.length
    thinnest = max(periods) * (_SMOOTH_BEYOND if len(periods) == 1 else 1)

    def shells(thickness: float) -> Shells:
        nx, ny = (max(2 * math.ceil(thickness / period / 2 - 0.65) + 1, 1) for period in box)
        x = length / min(nx * box[0], ny * box[1])
        with_two, fall = max(0.5 * x**2 * (1 + 7 * x**3), 0.03 * x), 0.035 + 0.1 * x
        if falloff.power == 2:
            with_two, fall = 3e-3, 0.04
        more = math.ceil(math.log(max(error, EXACT) / with_two) / math.log(fall))
        return Shells(2 + max(more, 0), (nx, ny))

    if falloff.power == 2:  # the second shell must lie beyond the length
        return shells(max(thinnest, length / 1.5 + 0.3 * max(periods)))
    # Thick shells need fewer of them, so try both kinds.
    options = [shells(max(thinnest, k * length)) for k in (2, 4)]
    return min(options, key=lambda o: (2 * o.number + 1) ** len(periods) * math.prod(o.boxes))


@lru_cache(maxsize=32)
def _all_images(box: Periods, shells: Shells, power: int, error: float) -> Images:
    periodic, boxes = np.isfinite(box), np.array(shells.boxes)
    periods = np.nan_to_num(box, posinf=0)
    weights = _shell_weights(shells.number, (power - periodic.sum() - 1) % 2 + 1)
    # Nested rectangles, by how many boxes they reach each way; within the first shell, in thirds.
    reaches = [(n * boxes + boxes // 2) * periodic for n in range(shells.number, -1, -1)]
    while reaches[-1].any():
        widest = ((reaches[-1] + 0.5) * periods)[reaches[-1] > 0].max()
        thirds = np.floor(widest / 3 / np.array(box)).astype(int)
        reaches.append(np.minimum(reaches[-1], thirds))
    rows = [NEAREST.shifts]
    for k, (outer, inner) in enumerate(itertools.pairwise(reaches)):
        weight = weights[max(shells.number - k, 0)]
        rows += [
            _block(x, y, periods, error / max(abs(weight), 1)) * [1, 1, weight]
            for x, y in itertools.product(*map(_thirds, inner, outer))
            if len(x) and len(y) and not (0 in x and 0 in y)
        ]
    thinning = ~periodic * (_SMOOTH_BEYOND * periods.max()) ** -2
    return Images(np.ascontiguousarray(np.concatenate(rows)), box, (thinning[0], thinning[1]))


def _span(reach: int) -> range:
    return range(-reach, reach + 1)


def _thirds(inner: int, outer: int) -> tuple[range, range, range]:
    return range(-outer, -inner), _span(inner), range(inner + 1, outer + 1)


def _block(x: range, y: range, periods: Floats, error: float) -> Floats:
    """Rows (x, y, weight) that stand for all these images."""
    gaps = [0 if 0 in cells else min(abs(cells[0]), abs(cells[-1])) - 0.5 for cells in (x, y)]
    distance, rules = math.hypot(*(gaps * periods)), []
    for cells, period in zip((x, y), periods, strict=True):
        rate = 2 * math.asinh(2 * distance / (len(cells) * period)) if period else math.inf
        count = 1 + math.ceil(math.log(1 / error) / rate)
        nodes, weights = _gauss_rule(len(cells), min(count, len(cells)))
        rules.append(((cells[0] + cells[-1]) / 2 * period + nodes * period, weights))
    (xs, along), (ys, across) = rules
    places = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=2).reshape(-1, 2)
    return np.column_stack([places, np.outer(along, across).ravel()])


def _gauss_rule(points: int, count: int) -> tuple[Floats, Floats]:
    """The nodes and weights that best sum a smooth function over unit steps round zero."""
    if count == points:
        return np.arange(points) - (points - 1) / 2, np.ones(points)
    n = np.arange(1.0, count)
    nodes, vectors = eigh_tridiagonal(
        np.zeros(count), n * np.sqrt((points**2 - n**2) / (16 * n**2 - 4))
    )
    return nodes, points * vectors[0] ** 2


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
