"""The fluid's velocity at points, from the loads that spheres put on it.

This is the pair kernel without Faxén's correction at the target, so it is zero on the wall.
"""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import (
    Lanes,
    add_multiple,
    filled,
    inverse_sqrt,
    lane_count,
    lanes_of,
    where_less,
)
from ..._numerics.lanes.memory import load, store
from ..._numerics.threaded import threaded
from ..._numerics.threads import chunks_for, share
from .images import Images, Lattice, nearest, stride
from .pair_sum import zero_velocity
from .rotne_prager_blake import Scalars, add_velocity


def flow_at(points: Floats, positions: Floats, loads: Floats, images: Images) -> Floats:
    count = len(points)
    padded = np.ones((3, count + -count % lanes_of(np.float64)))
    padded[:, :count] = points.T
    chunks = chunks_for(count * len(positions) / 100)
    flow = np.empty_like(padded)
    _flow(chunks, padded, positions, loads, *images, flow)
    return np.ascontiguousarray(flow[:, :count].T)


@inlined
def _point_scalars(d2: Lanes, z: Lanes, h: Lanes, zero: Lanes) -> Scalars:
    delta, s = z - h, z + h
    r2 = d2 + delta * delta
    x = inverse_sqrt(r2 + 1e-300)
    x3 = x * x * x
    # Inside the source, its unbounded part is a rigid motion.
    a1 = where_less(r2, 1, 4 / 3, x + (1 / 3) * x3)
    a2 = where_less(r2, 1, 0, x3 - x3 * x * x)
    q = inverse_sqrt(d2 + s * s)
    q3 = q * q * q
    q5 = q3 * q * q
    b, t = a2 - q3, where_less(r2, 1, 1, x3) - q3
    g, steep = 6 * z * q5, 10 * z * s * q5 * q * q
    return Scalars(
        a=a1 - q - q3 * (2 * z * h + 1 / 3) + 2 * z * s * q5,
        b=b + q5 + g * h - steep,
        c=b * delta + s * (steep - g * h) - q5 * (h + 3 * z),
        d=b * delta - s * (steep - g * h) + q5 * delta,
        e=a1 - q + a2 * delta * delta - q3 * (z * z + h * h + 1 / 3)
        + s * (s * (steep - g * h) + q5 * (h - 5 * z)),
        t=t, p=t * delta, g=g, k=s * g - t,
        a_r=zero, b_r=zero, c_r=zero, d_r=zero, e_r=zero, p_x=zero, g_x=zero, k_x=zero,
    )  # fmt: skip


@threaded
def _flow(
    chunk: int,
    chunks: int,
    points: Floats,
    positions: Floats,
    loads: Floats,
    shifts: Floats,
    lattice: Lattice,
    flow: Floats,
) -> None:
    count, width = points.shape[1], lane_count(points)
    first, last = share(chunk, chunks, count // width)
    for at in range(first * width, last * width, width):
        px, py, z = load(points, at), load(points, count + at), load(points, 2 * count + at)
        total = zero = zero_velocity(points)
        for j in range(len(positions)):
            dx, dy = nearest(px - positions[j, 0], py - positions[j, 1], lattice)
            factor, h = stride(dx, dy, lattice), filled(max(positions[j, 2], 1.0), points)
            source = (
                loads[j, 0],
                loads[j, 1],
                loads[j, 2],
                loads[j, 3],
                loads[j, 4],
                loads[j, 5],
            )
            for image in range(len(shifts)):
                x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
                m = _point_scalars(x * x + y * y, z, h, zero[0])
                weight = factor * (shifts[image, 2] * min(positions[j, 2], 1.0))
                total = add_multiple(total, weight, add_velocity(zero, m, x, y, source))
        for k in range(3):
            store(flow, k * count + at, total[k])
