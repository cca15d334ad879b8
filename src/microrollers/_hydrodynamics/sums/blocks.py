"""Explicit 6×6 blocks of the far field, summed over images."""

import numpy as np

from ..._numerics.arrays import Floats, Precision
from ..._numerics.box import Periods, shortest
from ..._numerics.formulas import Real
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import add_multiple, filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, room_like, store
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Kernel, Six, add_velocity, formula, scalars
from .images import Images, Thinning, stride
from .softening import Softening, softened_scalars
from .tiles import zero_velocity

_EVALUATIONS_PER_PARTICLE = 200  # as costly as a particle's share of a product


def blank_geometry(count: int, dtype: Precision) -> Floats:
    """Room for pairs, in whole vectors. The rows are dx, dy, z and h."""
    geometry = np.empty((4, count + -count % lanes_of(dtype)), dtype)
    geometry.fill(1)
    return geometry


def pair_blocks(
    kernel: Kernel,
    geometry: Floats,
    radii: Floats | None,
    images: Images,
    softening: Softening | None = None,
) -> Floats:
    """The blocks (6, 6, m) of a filled-in `blank_geometry`, at its precision.

    `radii` (2, m) are those of target and source, or None if all are 1.
    """
    chunks = chunks_for(geometry.shape[1] * len(images.shifts) / _EVALUATIONS_PER_PARTICLE)
    blocks = np.empty((6, 6, geometry.shape[1]), geometry.dtype)
    _pair_blocks(chunks, kernel, geometry, radii, *images, softening, blocks)
    return blocks


@inlined
def _radii(radii: Floats | None, index: int, like: Floats) -> Real:
    return filled(1.0, like) if radii is None else load(radii, index)


@inlined
def _store_column(blocks: Floats, column: int, pair: int, values: Six) -> None:
    count = blocks.shape[2]
    for row in range(6):
        store(blocks, (6 * row + column) * count + pair, values[row])


@threaded
def _pair_blocks(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    geometry: Floats,
    radii: Floats | None,
    shifts: Floats,
    box: Periods,
    thinning: Thinning,
    softening: Softening | None,
    blocks: Floats,
) -> None:
    count, width, room = geometry.shape[1], lane_count(geometry), room_like(geometry)
    first, last = share(chunk, chunks, count // width)
    for pair in range(first * width, last * width, width):
        dx, dy = (
            shortest(load(geometry, pair), box[0]),
            shortest(load(geometry, count + pair), box[1]),
        )
        z, h = load(geometry, 2 * count + pair), load(geometry, 3 * count + pair)
        a, b = _radii(radii, pair, blocks), _radii(radii, count + pair, blocks)
        factor, o, i = stride(dx, dy, thinning), filled(0.0, blocks), filled(1.0, blocks)
        fx = fy = fz = tx = ty = tz = zero = zero_velocity(blocks)
        images = formula(kernel, room, dx * dx + dy * dy, z, h, a, b)
        for image in range(len(shifts)):
            x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
            if softening is not None:
                m = softened_scalars(images, x * x + y * y, z, h, a, b, softening)
            else:
                m = scalars(images, x * x + y * y, z, h, a, b, True)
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
