"""Explicit 6×6 blocks of the far field, summed over images."""

import numpy as np

from ..._numerics.arrays import Floats, Precision
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import add_multiple, filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, store
from ..._numerics.threaded import threaded
from ..._numerics.threads import chunks_for, share
from .images import Images, Lattice, nearest, stride
from .pair_sum import zero_velocity
from .rotne_prager_blake import Six, Softening, add_velocity, scalars, softened_scalars

_UNSOFTENED = Softening(0.0, 0.0, 0)
_EVALUATIONS_PER_PARTICLE = 200  # as costly as a particle's share of a product


def pair_blocks(geometry: Floats, images: Images, softening: Softening | None = None) -> Floats:
    """The blocks (6, 6, m) of the pairs whose dx, dy, z and h are the rows of (4, m) `geometry`."""
    count = geometry.shape[1]
    padded = blank_geometry(count, np.float64)
    padded[:, :count] = geometry
    return padded_blocks(padded, images, softening)[:, :, :count]


def blank_geometry(count: int, dtype: Precision) -> Floats:
    """Room for pairs, in whole vectors."""
    geometry = np.empty((4, count + -count % lanes_of(dtype)), dtype)
    geometry.fill(1)
    return geometry


def padded_blocks(geometry: Floats, images: Images, softening: Softening | None = None) -> Floats:
    """As `pair_blocks`, for a filled-in `blank_geometry`, and at its precision."""
    chunks = chunks_for(geometry.shape[1] * len(images.shifts) / _EVALUATIONS_PER_PARTICLE)
    blocks = np.empty((6, 6, geometry.shape[1]), geometry.dtype)
    _pair_blocks(chunks, geometry, *images, softening or _UNSOFTENED, blocks)
    return blocks


@inlined
def _store_column(blocks: Floats, column: int, pair: int, values: Six) -> None:
    count = blocks.shape[2]
    for row in range(6):
        store(blocks, (6 * row + column) * count + pair, values[row])


@threaded
def _pair_blocks(
    chunk: int,
    chunks: int,
    geometry: Floats,
    shifts: Floats,
    lattice: Lattice,
    softening: Softening,
    blocks: Floats,
) -> None:
    count, width = geometry.shape[1], lane_count(geometry)
    first, last = share(chunk, chunks, count // width)
    for pair in range(first * width, last * width, width):
        dx, dy = nearest(load(geometry, pair), load(geometry, count + pair), lattice)
        z, h = load(geometry, 2 * count + pair), load(geometry, 3 * count + pair)
        factor, o, i = stride(dx, dy, lattice), filled(0.0, blocks), filled(1.0, blocks)
        fx = fy = fz = tx = ty = tz = zero = zero_velocity(blocks)
        for image in range(len(shifts)):
            x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
            if softening.cutoff > 0:
                m = softened_scalars(x * x + y * y, z, h, softening)
            else:
                m = scalars(x * x + y * y, z, h, True)
            # The response to each unit load; the compiler drops the products with zero.
            weight = factor * shifts[image, 2]
            fx = add_multiple(fx, weight, add_velocity(zero, m, x, y, (i, o, o, o, o, o)))
            fy = add_multiple(fy, weight, add_velocity(zero, m, x, y, (o, i, o, o, o, o)))
            fz = add_multiple(fz, weight, add_velocity(zero, m, x, y, (o, o, i, o, o, o)))
            tx = add_multiple(tx, weight, add_velocity(zero, m, x, y, (o, o, o, i, o, o)))
            ty = add_multiple(ty, weight, add_velocity(zero, m, x, y, (o, o, o, o, i, o)))
            tz = add_multiple(tz, weight, add_velocity(zero, m, x, y, (o, o, o, o, o, i)))
        columns = fx, fy, fz, tx, ty, tz
        for column in range(6):
            _store_column(blocks, column, pair, columns[column])
