"""The smooth rest of the kernel between two walls, as a Chebyshev series that vectors can sum.

Its variables are the two heights, a function of the distance, and the squares of the two radii.
Turning the cell over keeps half of the scalars and reverses the others, so each term has only nine.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..._numerics.arrays import Floats, Ints
from ..._numerics.formulas import Real, any_less, inverse_sqrt
from ..._numerics.jit import inlined, subroutine
from ..._numerics.lanes.arithmetic import add_multiple, lane_count
from ..._numerics.lanes.memory import ROOM, clear, load, store
from .channel import rest_between_walls
from .form import Scalars

Nine = tuple[Real, ...]

_RADIAL_NODES, _HEIGHT_NODES = ROOM // 18, 20
_SMALLEST_TERM = 1e-11
# Their places in `Scalars`; t_x equals t here, and the last odd one only fills the row.
_EVEN, _ODD = [0, 1, 4, 5, 6, 9, 10, 13, 17], [2, 3, 7, 8, 11, 12, 15, 16, 16]
# By scalar: the factors d that it is multiplied by, and how many of its ends are rotations.
_FACTORS = np.array([0, 2, 1, 1, 0, 0, 2, 1, 1, 0, 1, 0, 2, 1, 1, 0, 2, 1])
_ROTATIONS = np.repeat([0, 2, 1], [5, 5, 8])


class Series(NamedTuple):
    """In units of the largest radius.

    Attributes:
        reach: The distance out to which it holds.
        radial: The most radial terms.
        lengths: (4, j, k) the number of radial terms that go with T_j(z) T_k(h), alone, and times
            1 − b², 1 − a² and both.
        terms: Nine numbers for each of those.
    """

    ceiling: float
    reach: float
    radial: int
    lengths: Ints
    terms: Floats


def series_for(ceiling: float, error: float) -> Series:
    # What is not Hele-Shaw's flow dies away as exp(−πd/H).
    reach = 0.8 + math.log(1 / error) / math.pi
    nodes = chebpts1(_RADIAL_NODES), chebpts1(_HEIGHT_NODES)
    closeness = np.interp(nodes[0], (-1, 1), (1 / math.hypot(1, reach), 1))
    distances, radius = np.sqrt(closeness**-2 - 1), 1 / ceiling
    values = np.array(
        [
            [rest_between_walls(distances, (nodes[1] + 1) / 2, a, b) for b in (radius, 0)]
            for a in (radius, 0)
        ]
    )
    values[1] -= values[0]
    values[:, 1] -= values[:, 0]
    values /= (closeness ** (1 + _FACTORS[:, None]))[..., None, None]
    radial, vertical = (np.linalg.inv(chebvander(x, len(x) - 1)) for x in nodes)
    terms = np.einsum(
        "vsdzh,id,jz,kh->vjkis",
        values.reshape(4, *values.shape[2:]),
        *(radial, vertical, vertical),
        optimize=True,
    )
    terms *= radius**_ROTATIONS
    # A tall cell's errors add up over more neighbours than its flow does, which hugs a wall.
    least = max(error * min(0.3, 3 * radius), _SMALLEST_TERM)
    needed = np.abs(terms).max(axis=4) > least
    lengths = (needed * np.arange(1, _RADIAL_NODES + 1)).max(axis=3)
    lengths = np.maximum(lengths, lengths[[0, 2, 1, 3]].swapaxes(1, 2))  # M stays symmetric
    terms *= radius ** (1 + _FACTORS)
    rows = [
        terms[v, j, k, :length][:, _ODD if (j + k) % 2 else _EVEN]
        for (v, j, k), length in np.ndenumerate(lengths)
    ]
    used = 1 + max(np.nonzero(lengths)[1])
    lengths, terms = lengths[:, :used, :used].copy(), np.concatenate(rows).ravel()
    return Series(ceiling, ceiling * reach, int(lengths.max()), lengths, terms)


@subroutine
def fix_heights(series: Series, room: Floats, z: Real, h: Real, a: Real, b: Real) -> None:
    """Sum over all but the distance, which is all that differs between a pair's images."""
    ceiling, _, radial, lengths, terms = series
    width, u, v, one = lane_count(room), (2 / ceiling) * z - 1, (2 / ceiling) * h - 1, 1 + 0 * z
    clear(room, 0, 18 * radial * width)
    term = 0
    for sizes in range(4 if any_less(one * a * b, 1) else 1):
        with_j = (one - a * a if sizes > 1 else one) * (one - b * b if sizes % 2 else one)
        before_j = u * with_j
        for j in range(lengths.shape[1]):
            before_k, with_k = v * with_j, with_j
            for k in range(lengths.shape[2]):
                first = (j + k) % 2 * 9 * radial * width
                for at in range(first, first + 9 * lengths[sizes, j, k] * width, width):
                    store(room, at, load(room, at) + with_k * terms[term])
                    term += 1
                before_k, with_k = with_k, 2 * v * with_k - before_k
            before_j, with_j = with_j, 2 * u * with_j - before_j


@inlined
def reflections(series: Series, room: Floats, d2: Real) -> Scalars:
    """After `fix_heights`."""
    scale = series.ceiling**-2
    s, least = inverse_sqrt(1 + scale * d2), 1 / math.sqrt(1 + scale * series.reach**2)
    x, radial = (2 * s - (1 + least)) * (1 / (1 - least)), series.radial
    even, odd = _radial(room, 0, radial, x, s), _radial(room, radial, 2 * radial, x, s)
    s2, t = s * s, s * even[6]
    return Scalars(
        even[0], s2 * even[1], s * odd[0], s * odd[1], even[2],
        even[3], s2 * even[4], s * odd[2], s * odd[3], even[5],
        t, odd[4], s2 * odd[5], s * even[7], t, odd[6], s2 * odd[7], s * even[8],
    )  # fmt: skip


@inlined
def _radial(room: Floats, first: int, last: int, x: Real, w: Real) -> Nine:
    """w times a series in x."""
    o, before, n = 0 * w, x * w, lane_count(room)
    total = o, o, o, o, o, o, o, o, o
    for at in range(9 * n * first, 9 * n * last, 9 * n):
        term = (
            load(room, at), load(room, at + n), load(room, at + 2 * n),
            load(room, at + 3 * n), load(room, at + 4 * n), load(room, at + 5 * n),
            load(room, at + 6 * n), load(room, at + 7 * n), load(room, at + 8 * n),
        )  # fmt: skip
        total, before, w = add_multiple(total, w, term), w, 2 * x * w - before
    return total
