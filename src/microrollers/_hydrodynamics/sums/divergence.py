"""The divergence of the far field, whose mobility is Bᵢ Mᵢⱼ Bⱼ with the damping B of `held_off`.

The flow is incompressible, so only each sphere's own block counts, through the derivative of its
zz entry with height. A sphere j that has sunk into a wall is held at one height h, and B changes
instead. It adds Bᵢ (Bⱼ′ − Bⱼ ∂/∂h) Mᵢⱼ e_z to each sphere i, and twice that to itself.
"""

import math

import numpy as np

from ..._core.domain import Domain
from ..._numerics.arrays import Floats, Ints
from ..._numerics.box import Periods
from ..._numerics.clusters import CLUSTER, Clusters
from ..._numerics.formulas import any_less, where_less
from ..._numerics.lanes.arithmetic import filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, room_like, store
from ..._numerics.lanes.tiles import load_sources
from ..._numerics.partners import partners_of
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Kernel, add_velocity, formula, scalars
from .images import NEAREST, Images, Thinning, stride
from .sites import Sites
from .tiles import (
    PAGE,
    Tiles,
    clear_pages,
    no_pages,
    targets_in_tile,
    tile_geometry,
    tile_radii,
    to_targets,
    zero_velocity,
)

_STEP = 1e-5  # radii
_OVERLAP_SIZE = 3.0  # of what a sunk sphere adds, which falls as the fourth power of the distance


def own_divergence(
    kernel: Kernel, sites: Sites, radii: Floats, shifts: Floats
) -> tuple[Floats, Floats]:
    """Also returns the damping of the spheres that have sunk: zero for others, and as padding."""
    count = len(radii)
    values, result = np.empty((3, count + -count % lanes_of(np.float64))), np.empty((count, 6))
    spheres = sites.positions, radii, sites.weights
    _differentiate(chunks_for(count), kernel, *spheres, shifts, values, result)
    return result, values[2]


def add_overlaps(
    divergence: Floats,
    kernel: Kernel,
    sites: Sites,
    clusters: Clusters,
    domain: Domain,
    damping: Floats,
    images: Images,
    error: float,
) -> None:
    """Add the sunk spheres' part, as far out as it exceeds the error for spheres near the wall."""
    count, reach = len(divergence), (_OVERLAP_SIZE / error) ** 0.25
    sunk, normals = damping[:count] > 0, np.zeros(len(damping))
    normals[:count][sunk] = domain.normals(sites.positions[sunk])
    if min(images.box) > 2 * reach:
        images = NEAREST._replace(box=images.box)
    touched = no_pages(chunks := chunks_for(count), len(clusters.planar))
    for chunk, pages in enumerate(touched):
        pages[slice(*share(chunk, chunks, len(pages)))] = True
    close, tiles = partners_of(clusters, 2 * reach * sunk, True), Tiles(sites, np.float64, touched)
    sources = *tiles.sites[:2], damping, normals
    _sum_sunk(chunks, kernel, *close, *sources, *images, *tiles.arrays[1:])
    tiles.total_velocities(divergence)


@threaded
def _differentiate(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    positions: Floats,
    radii: Floats,
    weights: Floats,
    shifts: Floats,
    values: Floats,
    result: Floats,
) -> None:
    """The rows of `values` take the heights and then their derivatives, radii, and damping."""
    room, width = room_like(values), lane_count(values)
    first, last = share(chunk, chunks, values.shape[1] // width)
    for i in range(first * width, last * width):
        row = min(i, len(radii) - 1)
        values[0, i], values[1, i], values[2, i] = positions[row, 2], radii[row], 0.0
    for at in range(first * width, last * width, width):
        z, a = load(values, at), load(values, values.shape[1] + at)
        up, down, total = z + _STEP * a, z - _STEP * a, filled(0.0, values)
        for height, sign in (up, 1.0), (down, -1.0):
            own = formula(kernel, room, 0 * z, height, height, a, a)
            for image in range(len(shifts)):
                d2 = filled(shifts[image, 0] ** 2 + shifts[image, 1] ** 2, values)
                total += sign * shifts[image, 2] * scalars(own, d2, height, height, a, a, True).e
        store(values, at, total / (up - down))
    for i in range(first * width, min(last * width, len(radii))):
        damping = weights[i, 0] / math.sqrt(radii[i])
        for k in range(6):
            result[i, k] = values[0, i] * weights[i, 0] * damping if k == 2 else 0.0
        if damping < 1 - 1e-12:
            values[2, i] = damping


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
    all_pages: Ints,
    sums: Floats,
) -> None:
    """`damping` and the `normals` of their walls are zero for the spheres that have not sunk."""
    pages, room, o = all_pages[chunk], room_like(sums), filled(0.0, sums)
    clear_pages(pages, sums)
    first, last = share(chunk, chunks, len(pages))
    first, last = PAGE * first, min(PAGE * last, len(places))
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
        to_targets(pages, sums, slot, total, True)
