"""What the sums over pairs share. They take a tile of targets and sources at a time.

Each pair is evaluated once and acts both ways, so a thread adds to the velocities of particles that
other threads reach too. It has copies of only those pages of the velocities that it touches.
"""

from typing import Any

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask, Precision
from ..._numerics.box import Periods, shortest
from ..._numerics.clusters import CLUSTER
from ..._numerics.formulas import Real
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes, filled, lane_count
from ..._numerics.lanes.memory import aligned_empty, clear
from ..._numerics.lanes.sixes import ZERO, lane, load_six, six, six_from, store_six, two_triples
from ..._numerics.lanes.tiles import add_to_sources, add_to_targets, load_sources, load_targets
from ..._numerics.threads.sharing import share
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Six
from .sites import Sites

PAGE = 8  # clusters
_PLACE, _LOAD = 3 * CLUSTER, 6 * CLUSTER  # a cluster's length in the packed arrays


class Tiles:
    """Sites packed by cluster.

    Attributes:
        sites: Their places, their radii or None, and None if they bear no torques.
        arrays: The loads, where each thread's pages begin or else −1, and the pages.
    """

    def __init__(self, sites: Sites, dtype: Precision, touched: Mask) -> None:
        """`touched` (threads, pages) is as from `no_pages`."""
        self._weights, self.chunks = sites.weights, len(touched)
        places, radii = _packed(self.chunks, sites.positions), None
        if sites.radii is not None:
            radii = _packed(self.chunks, sites.radii.reshape(-1, 1)).astype(dtype)
        self.sites = places, radii, sites.torques or None
        ends = touched.cumsum().reshape(touched.shape)
        copies = aligned_empty((ends[-1, -1] * PAGE, 6, CLUSTER), dtype)
        pages = np.where(touched, (ends - 1) * PAGE, -1)
        self.arrays = np.zeros((len(places), 6, CLUSTER), dtype), pages, copies

    def set_loads(self, loads: Floats) -> None:
        _pack_loads(self.chunks, loads, self._weights, self.arrays[0])

    def total_velocities(self, others: Floats | None = None) -> Floats:
        """They are added to the `others`, in place."""
        total = np.empty((len(self._weights), 6)) if others is None else others
        _unpack_velocities(self.chunks, *self.arrays[1:], self._weights, others is None, total)
        return total


def no_pages(chunks: int, clusters: int) -> Mask:
    return np.zeros((chunks, -(-clusters // PAGE)), bool)


def _packed(chunks: int, rows: Floats) -> Floats:
    """(clusters, columns, CLUSTER). The last cluster is filled up with copies."""
    result = np.empty((-(-len(rows) // CLUSTER), rows.shape[1], CLUSTER))
    _pack(chunks, rows, result)
    return result


@threaded
def _pack(chunk: int, chunks: int, rows: Floats, result: Floats) -> None:
    first, last = share(chunk, chunks, len(result))
    for i in range(first, last):
        for column in range(rows.shape[1]):
            for k in range(CLUSTER):
                result[i, column, k] = rows[min(CLUSTER * i + k, len(rows) - 1), column]


@threaded
def _pack_loads(chunk: int, chunks: int, loads: Floats, weights: Floats, packed: Floats) -> None:
    first, last = share(chunk, chunks, len(loads))
    for i in range(first, last):
        weighted = two_triples(weights, i) * load_six(loads, 6 * i)
        slot = packed[i // CLUSTER, :, i % CLUSTER]
        for k in range(6):
            slot[k] = lane(weighted, k)


@threaded
def _unpack_velocities(
    chunk: int,
    chunks: int,
    pages: Ints,
    copies: Floats,
    weights: Floats,
    anew: bool,
    velocities: Floats,
) -> None:
    first, last = share(chunk, chunks, pages.shape[1])
    for page in range(first, last):
        low = page * PAGE * CLUSTER
        count = min(PAGE * CLUSTER, len(weights) - low)
        for k in range(anew * count):
            store_six(velocities, 6 * (low + k), six(ZERO))
        for thread in range(chunks):
            at = pages[thread, page]
            for k in range(0 if at < 0 else count):
                part = six_from(copies[at + k // CLUSTER, :, k % CLUSTER])
                total = load_six(velocities, 6 * (low + k)) + two_triples(weights, low + k) * part
                store_six(velocities, 6 * (low + k), total)


@inlined
def clear_pages(pages: Ints, copies: Floats) -> None:
    """`pages` are those of one thread, here and below."""
    for page in range(len(pages)):
        if pages[page] >= 0:
            clear(copies, pages[page] * _LOAD, (pages[page] + PAGE) * _LOAD)


@inlined
def _copy_of(pages: Ints, cluster: int) -> int:
    return (pages[np.uint64(cluster // PAGE)] + cluster % PAGE) * _LOAD


@inlined
def zero_velocity(like: Floats) -> Six:
    zero = filled(0.0, like)
    return zero, zero, zero, zero, zero, zero


# Where `torques` is None, the compiler drops all that the kernel says of them and of spins.


# A tile's targets begin at a `slot`, which counts particles; its sources are a cluster.


@inlined
def targets_in_tile(like: Floats) -> int:
    return lane_count(like) // CLUSTER


@inlined
def target_loads(loads: Floats, slot: int, torques: bool | None) -> Six:
    return _loads(load_targets, loads, slot // CLUSTER * _LOAD + slot % CLUSTER, torques)


@inlined
def source_loads(loads: Floats, cluster: int, torques: bool | None) -> Six:
    return _loads(load_sources, loads, cluster * _LOAD, torques)


@inlined
def _loads(read: Any, loads: Floats, at: int, torques: bool | None) -> Six:
    x, y = read(loads, at, loads), read(loads, at + CLUSTER, loads)
    force = x, y, read(loads, at + 2 * CLUSTER, loads)
    if torques is None:
        return force + zero_velocity(loads)[:3]
    x, y = read(loads, at + 3 * CLUSTER, loads), read(loads, at + 4 * CLUSTER, loads)
    return force + (x, y, read(loads, at + 5 * CLUSTER, loads))


@inlined
def to_targets(pages: Ints, copies: Floats, slot: int, tiles: Six, torques: bool | None) -> None:
    at = _copy_of(pages, slot // CLUSTER) + slot % CLUSTER
    if torques is None:
        add_to_targets(copies, at, tiles[:3])
    else:
        add_to_targets(copies, at, tiles)


@inlined
def to_sources(pages: Ints, copies: Floats, cluster: int, tiles: Six, torques: bool | None) -> None:
    at = _copy_of(pages, cluster)
    if torques is None:
        add_to_sources(copies, at, tiles[:3] + (filled(0.0, copies),))
    else:
        add_to_sources(copies, at, tiles)


@inlined
def tile_geometry(
    places: Floats, slot: int, cluster: int, box: Periods, like: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """dx, dy, z and h. Differences are taken in float64, for wide domains."""
    target, source = slot // CLUSTER * _PLACE + slot % CLUSTER, cluster * _PLACE
    dx = load_targets(places, target, like) - load_sources(places, source, like)
    dy = load_targets(places, target + CLUSTER, like) - load_sources(places, source + CLUSTER, like)
    dx, dy = shortest(dx, box[0]), shortest(dy, box[1])
    z = load_targets(places, target + 2 * CLUSTER, like)
    h = load_sources(places, source + 2 * CLUSTER, like)
    return filled(dx, like), filled(dy, like), filled(z, like), filled(h, like)


@inlined
def tile_radii(radii: Floats | None, slot: int, cluster: int, like: Floats) -> tuple[Real, Real]:
    """Constants, if they are all 1, which the compiler folds into the kernel's formulas."""
    if radii is None:
        return filled(1.0, like), filled(1.0, like)
    return load_targets(radii, slot, radii), load_sources(radii, cluster * CLUSTER, radii)
