"""The divergence of the far field, whose mobility is Bᵢ Mᵢⱼ Bⱼ with the damping B of `held_off`.

The flow is incompressible, so only each sphere's own block counts, through the derivative of its
zz entry with height. A sphere j that has sunk into a wall is held at one height h, and B changes
instead. It adds Bᵢ (Bⱼ′ − Bⱼ ∂/∂h) Mᵢⱼ e_z to each sphere i, and twice that to itself.
"""

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.box import Periods
from ..._numerics.clusters import CLUSTER, Clusters
from ..._numerics.formulas import any_less, where_less
from ..._numerics.lanes.arithmetic import filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, room_like, store
from ..._numerics.lanes.tiles import add_to_targets, load_sources
from ..._numerics.partners import partners_of
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Kernel, add_velocity, formula, scalars
from .images import NEAREST, Images, Thinning, stride
from .sites import Sites
from .tiles import packed, targets_in_tile, tile_geometry, tile_radii, zero_velocity

_STEP = 1e-5  # radii
_OVERLAP_SIZE = 3.0  # of what a sunk sphere adds, which falls as the fourth power of the distance


def own_divergence(kernel: Kernel, sites: Sites, shifts: Floats) -> Floats:
    count = len(sites.positions)
    values, result = np.ones((2, count + -count % lanes_of(np.float64))), np.zeros((count, 6))
    values[0, :count] = sites.positions[:, 2]
    if sites.radii is not None:
        values[1, :count] = sites.radii
    _differentiate(chunks_for(count), kernel, values, shifts)
    result[:, 2] = values[0, :count] * sites.weights[:, 0] * _damping(sites)
    return result


def sunk_rows(sites: Sites) -> Mask:
    return _damping(sites) < 1 - 1e-12


def overlap_divergence(
    kernel: Kernel,
    sites: Sites,
    clusters: Clusters,
    ceiling: float,
    sunk: Mask,
    images: Images,
    error: float,
) -> Floats:
    """What the `sunk` spheres add, as far out as it exceeds the error for spheres near the wall."""
    count, reach = len(sunk), (_OVERLAP_SIZE / error) ** 0.25
    chunks, rows = chunks_for(count), np.flatnonzero(sunk)
    radii = None if sites.radii is None else packed(chunks, sites.radii.reshape(-1, 1))
    places = packed(chunks, sites.positions)
    damping, normals = np.zeros((2, CLUSTER * len(places)))
    damping[rows] = _damping(sites)[rows]
    normals[rows] = np.where(2 * sites.positions[rows, 2] > ceiling, -1, 1)
    if min(images.box) > 2 * reach:
        images = NEAREST._replace(box=images.box)
    close, sums = partners_of(clusters, 2 * reach * sunk, True), np.zeros((len(places), 6, CLUSTER))
    _sum_sunk(chunks, kernel, *close, places, radii, damping, normals, *images, sums)
    return sums.swapaxes(1, 2).reshape(-1, 6)[:count] * sites.weights.repeat(3, axis=1)


def _damping(sites: Sites) -> Floats:
    weights = sites.weights[:, 0]
    return weights if sites.radii is None else weights / np.sqrt(sites.radii)


@threaded
def _differentiate(chunk: int, chunks: int, kernel: Kernel, values: Floats, shifts: Floats) -> None:
    """The rows are heights and radii. The derivatives replace the heights."""
    room, width = room_like(values), lane_count(values)
    first, last = share(chunk, chunks, values.shape[1] // width)
    for at in range(first * width, last * width, width):
        z, a = load(values, at), load(values, values.shape[1] + at)
        up, down, total = z + _STEP * a, z - _STEP * a, filled(0.0, values)
        for height, sign in (up, 1.0), (down, -1.0):
            own = formula(kernel, room, 0 * z, height, height, a, a)
            for image in range(len(shifts)):
                d2 = filled(shifts[image, 0] ** 2 + shifts[image, 1] ** 2, values)
                total += sign * shifts[image, 2] * scalars(own, d2, height, height, a, a, True).e
        store(values, at, total / (up - down))


@threaded
def _sum_sunk(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    start: Ints,
    partner: Ints,
    places: Floats,
    radii: Floats | None,
    damping: Floats,
    normals: Floats,
    shifts: Floats,
    box: Periods,
    thinning: Thinning,
    sums: Floats,
) -> None:
    """`damping` and the `normals` of their walls are zero for the spheres that have not sunk."""
    room, o = room_like(sums), filled(0.0, sums)
    first, last = share(chunk, chunks, len(places))
    for slot in range(CLUSTER * first, CLUSTER * last, targets_in_tile(sums)):
        i, total = slot // CLUSTER, zero_velocity(sums)
        for entry in range(start[i], start[i + 1]):
            j = partner[entry]
            damped = load_sources(damping, CLUSTER * j, sums)
            if not any_less(0, damped):
                continue
            dx, dy, z, h = tile_geometry(places, slot, j, box, sums)
            a, b = tile_radii(radii, slot, j, sums)
            d2, factor = dx * dx + dy * dy, stride(dx, dy, thinning)
            half = where_less(d2 + (z - h) * (z - h), 1e-20, 1, 0.5) / b
            for side in range(-1, 2, 2):
                height = h + side * _STEP * b
                force = half * (load_sources(normals, CLUSTER * j, sums) - side / _STEP * damped)
                pair = formula(kernel, room, d2, z, height, a, b)
                for image in range(len(shifts)):
                    x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
                    m = scalars(pair, x * x + y * y, z, height, a, b, True)
                    weighted = factor * shifts[image, 2] * force
                    total = add_velocity(total, m, x, y, (o, o, weighted, o, o, o))
        add_to_targets(sums, 6 * CLUSTER * i + slot % CLUSTER, total)
