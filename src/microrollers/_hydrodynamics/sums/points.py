"""The fluid's velocity at points, from the loads that spheres put on it."""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.box import Periods, shortest
from ..._numerics.lanes.arithmetic import add_multiple, filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, room_like, store
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..._numerics.vectors import vector_at
from ..kernels.form import Kernel, add_velocity, formula, scalars
from .images import Images, Thinning, stride
from .sites import Sites
from .tiles import zero_velocity

_POINT = 1e-30  # a radius that is lost in any sum, and yet can be divided by


def flow_at(kernel: Kernel, points: Floats, sites: Sites, loads: Floats, images: Images) -> Floats:
    positions = sites.positions
    radii = np.ones(len(positions)) if sites.radii is None else sites.radii
    loads = loads * sites.weights.repeat(3, axis=1)
    count = len(points)
    padded = np.ones((3, count + -count % lanes_of(np.float64)))
    padded[:, :count] = points.T
    chunks = chunks_for(count * len(positions) / 100)
    flow = np.empty_like(padded)
    _flow(chunks, kernel, padded, positions, radii, loads, *images, flow)
    return np.ascontiguousarray(flow[:, :count].T)


@threaded
def _flow(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    points: Floats,
    positions: Floats,
    radii: Floats,
    loads: Floats,
    shifts: Floats,
    box: Periods,
    thinning: Thinning,
    flow: Floats,
) -> None:
    count, width, room = points.shape[1], lane_count(points), room_like(points)
    first, last = share(chunk, chunks, count // width)
    for at in range(first * width, last * width, width):
        px, py, z = load(points, at), load(points, count + at), load(points, 2 * count + at)
        total = zero = zero_velocity(points)
        for j in range(len(positions)):
            dx, dy = shortest(px - positions[j, 0], box[0]), shortest(py - positions[j, 1], box[1])
            factor, h = stride(dx, dy, thinning), filled(positions[j, 2], points)
            source = vector_at(loads, j, 0) + vector_at(loads, j, 3)
            pair = formula(kernel, room, dx * dx + dy * dy, z, h, _POINT, radii[j])
            for image in range(len(shifts)):
                x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
                m = scalars(pair, x * x + y * y, z, h, _POINT, radii[j], True)
                weight = factor * shifts[image, 2]
                total = add_multiple(total, weight, add_velocity(zero, m, x, y, source))
        for k in range(3):
            store(flow, k * count + at, total[k])
