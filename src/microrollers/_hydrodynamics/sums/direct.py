"""The direct sum: exact, over all pairs, at quadratic cost."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dsymv

from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.box import Periods
from ..._numerics.clusters import CLUSTER
from ..._numerics.jit import compiled
from ..._numerics.lanes.arithmetic import add_multiple
from ..._numerics.lanes.memory import room_like
from ..._numerics.lanes.sixes import six_from, store_six, two_triples
from ..._numerics.neighbours import separation
from ..._numerics.threads.sharing import balanced, chunks_for
from ..._numerics.threads.tape import Recordable
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Kernel, add_velocity, exchanged, formula, scalars
from .blocks import blank_geometry, pair_blocks
from .images import Images, Thinning, stride
from .sites import Sites
from .tiles import (
    PAGE,
    Tiles,
    clear_pages,
    no_pages,
    source_loads,
    target_loads,
    targets_in_tile,
    tile_geometry,
    tile_radii,
    to_sources,
    to_targets,
    zero_velocity,
)

_PAIRS_PER_PARTICLE = 40  # as costly as a particle's share of a grid product


class DirectSum(Recordable):
    """Leaves out the pairs among the first `skipped` particles, a multiple of the cluster size."""

    def __init__(self, kernel: Kernel, sites: Sites, images: Images, skipped: int = 0) -> None:
        count = len(sites.positions)
        pairs = (count**2 - skipped**2) / 2 * len(images.shifts)
        chunks = chunks_for(pairs / _PAIRS_PER_PARTICLE)
        # Each thread takes some sources, with all the later targets that are not skipped.
        first, last = skipped // CLUSTER, -(-count // CLUSTER)
        work = np.append(0, last - np.maximum(np.arange(last), first)).cumsum()
        sources, touched = balanced(work, chunks), no_pages(chunks, last)
        for pages, low, high in zip(touched, sources, sources[1:], strict=False):
            pages[low // PAGE : -(-high // PAGE)] = pages[max(low, first) // PAGE :] = True
        self._tiles = tiles = Tiles(sites, np.float64, touched)
        self._arguments = chunks, kernel, first, sources, *tiles.sites, *tiles.arrays, *images

    def __call__(self, loads: Floats) -> Floats:
        self._tiles.set_loads(loads)
        _sum_all(*self._arguments)
        return self._tiles.total_velocities()


@threaded
def _sum_all(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    first: int,
    sources: Ints,
    places: Floats,
    radii: Floats | None,
    torques: bool | None,
    loads: Floats,
    all_pages: Ints,
    copies: Floats,
    shifts: Floats,
    box: Periods,
    thinning: Thinning,
) -> None:
    pages, room, low, high = all_pages[chunk], room_like(loads), sources[chunk], sources[chunk + 1]
    clear_pages(pages, copies)
    for slot in range(CLUSTER * max(low, first), CLUSTER * len(places), targets_in_tile(loads)):
        i, forward, own = slot // CLUSTER, zero_velocity(loads), target_loads(loads, slot, torques)
        for j in range(low, min(high, i + 1)):
            dx, dy, z, h = tile_geometry(places, slot, j, box, loads)
            a, b = tile_radii(radii, slot, j, loads)
            backward, other = zero_velocity(loads), source_loads(loads, j, torques)
            pair = formula(kernel, room, dx * dx + dy * dy, z, h, a, b)
            if len(shifts) == 1:
                m = scalars(pair, dx * dx + dy * dy, z, h, a, b, True)
                forward = add_velocity(forward, m, dx, dy, other)
                backward = add_velocity(backward, exchanged(m), -dx, -dy, own)
            else:
                factor, zero = stride(dx, dy, thinning), zero_velocity(loads)
                for image in range(len(shifts)):
                    x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
                    m = scalars(pair, x * x + y * y, z, h, a, b, True)
                    weight = factor * shifts[image, 2]
                    forward = add_multiple(forward, weight, add_velocity(zero, m, x, y, other))
                    reply = add_velocity(zero, exchanged(m), -x, -y, own)
                    backward = add_multiple(backward, weight, reply)
            if j != i:  # a cluster's own tile already holds both directions
                to_sources(pages, copies, j, backward, torques)
        to_targets(pages, copies, slot, forward, torques)


class StoredSum:
    """The direct sum kept as a matrix, for a few particles with many images."""

    def __init__(self, kernel: Kernel, sites: Sites, images: Images, dtype: Precision) -> None:
        self._lower = assemble(kernel, sites, images, dtype, mirrored=False)

    def __call__(self, loads: Floats) -> Floats:
        return dsymv(1.0, self._lower.T, loads.ravel()).reshape(-1, 6)


def assemble(
    kernel: Kernel, sites: Sites, images: Images, dtype: Precision, mirrored: bool
) -> Floats:
    """The matrix M, with its blocks summed at this precision: all of it, or its lower half."""
    count = len(sites.positions)
    geometry, matrix = blank_geometry(count * (count + 1) // 2, dtype), np.empty((6 * count,) * 2)
    radii = None if sites.radii is None else geometry[:2].copy()
    _pair_geometry(sites.positions, sites.radii, images.box, geometry, radii)
    _assemble(sites.weights, pair_blocks(kernel, geometry, radii, images), mirrored, matrix)
    return matrix


@compiled
def _pair_geometry(
    positions: Floats, radii: Floats | None, box: Periods, geometry: Floats, sizes: Any
) -> None:
    for i in range(len(positions)):
        for j in range(i + 1):
            pair = i * (i + 1) // 2 + j
            geometry[0, pair], geometry[1, pair], _ = separation(positions, box, j, i)
            geometry[2, pair], geometry[3, pair] = positions[i, 2], positions[j, 2]
            if radii is not None:
                sizes[0, pair], sizes[1, pair] = radii[i], radii[j]


@compiled
def _assemble(weights: Floats, blocks: Floats, mirrored: bool, matrix: Floats) -> None:
    for i in range(len(weights)):
        for j in range(i + 1):
            for row in range(6):
                values = six_from(blocks[row, :, i * (i + 1) // 2 + j]) * two_triples(weights, j)
                at = (6 * i + row) * len(matrix) + 6 * j
                store_six(matrix, at, weights[i, row // 3] * values)
    for row in range(len(matrix) * mirrored):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
