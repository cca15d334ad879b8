"""What softening takes from the kernel, summed over the pairs within its cut-off.

A rough product is used some twenty times in a configuration. Its pairs' scalars are kept, in half
precision, if they fit the cache: reading them from memory would take as long as computing them.
"""

from ...._numerics.arrays import Floats, Ints
from ...._numerics.box import Periods
from ...._numerics.clusters import CLUSTER, Clusters
from ...._numerics.jit import inlined
from ...._numerics.lanes.arithmetic import Lanes, add_multiple, lane_count
from ...._numerics.lanes.halves import HALF, load_halved, store_halved
from ...._numerics.lanes.memory import aligned_empty, read_ahead, room_like
from ...._numerics.partners import partners_of
from ...._numerics.threads.sharing import balanced
from ...._numerics.threads.threaded import threaded
from ...kernels.form import Kernel, Scalars, Six, add_velocity, exchanged, formula, scalars
from ..sites import Sites
from ..softening import Softening, softened_scalars
from ..tiles import (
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
from .mesh import Mesh

_SCALARS = len(Scalars._fields)
_KEPT = CLUSTER**2 * (_SCALARS + 2)  # numbers for a pair of clusters, with dx and dy
_MOST_KEPT = 32e6  # bytes
# Beyond these, in radii, the scalars leave the range of half precision.
_SMALLEST_RADIUS, _LONGEST_CUTOFF = 0.2, 50


def may_keep(pairs_of_clusters: float, cutoff: float) -> bool:
    return _KEPT * pairs_of_clusters * HALF().nbytes <= _MOST_KEPT and cutoff <= _LONGEST_CUTOFF


class ClosePairs:
    def __init__(
        self, chunks: int, sites: Sites, clusters: Clusters, mesh: Mesh, rough: bool
    ) -> None:
        cutoff = mesh.softening.cutoff
        start, partner = partners_of(clusters, cutoff)
        lists, touched = (balanced(start, chunks), start, partner), no_pages(chunks, len(start) - 1)
        _mark_pages(chunks, *lists, touched)
        self._tiles = tiles = Tiles(sites, mesh.dtype, touched)
        small = sites.radii is not None and sites.radii.min() < _SMALLEST_RADIUS
        self.keeps = rough and may_keep(len(partner), cutoff) and not small
        kept = aligned_empty((self.keeps * len(partner), _KEPT), HALF)
        places, radii, torques = tiles.sites
        self._common = chunks, *lists, torques, *tiles.arrays, kept
        self._pairs = mesh.kernel.sharp, places, radii, clusters.box, mesh.softening
        if self.keeps:
            _evaluate(*self._common, *self._pairs)

    def add(self, loads: Floats, velocities: Floats) -> None:
        self._tiles.set_loads(loads)
        if self.keeps:
            _sum_kept(*self._common)
        else:
            _evaluate(*self._common, *self._pairs)
        self._tiles.total_velocities(velocities)


@threaded
def _mark_pages(
    chunk: int, chunks: int, rows: Ints, start: Ints, partner: Ints, touched: Ints
) -> None:
    """Every cluster is its own partner."""
    for entry in range(start[rows[chunk]], start[rows[chunk + 1]]):
        if not touched[chunk, partner[entry] // PAGE]:
            touched[chunk, partner[entry] // PAGE] = True


@inlined
def _both_ways(
    m: Scalars,
    dx: Lanes,
    dy: Lanes,
    own: Six,
    forward: Six,
    i: int,
    j: int,
    torques: bool | None,
    loads: Floats,
    pages: Ints,
    copies: Floats,
) -> Six:
    """Add to the sources' velocities, and return the targets', which are `forward` so far."""
    if j != i:  # a cluster's own tile already holds both directions
        backward = add_velocity(zero_velocity(loads), exchanged(m), -dx, -dy, own)
        to_sources(pages, copies, j, backward, torques)
    return add_velocity(forward, m, dx, dy, source_loads(loads, j, torques))


@threaded
def _evaluate(
    chunk: int,
    chunks: int,
    rows: Ints,
    start: Ints,
    partner: Ints,
    torques: bool | None,
    loads: Floats,
    all_pages: Ints,
    copies: Floats,
    kept: Ints,
    kernel: Kernel,
    places: Floats,
    radii: Floats | None,
    box: Periods,
    softening: Softening,
) -> None:
    """Keep the scalars if there is room for that, and otherwise apply them."""
    pages, room, at = all_pages[chunk], room_like(loads), _KEPT * start[rows[chunk]]
    if not len(kept):
        clear_pages(pages, copies)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], targets_in_tile(loads)):
        i, forward, own = slot // CLUSTER, zero_velocity(loads), target_loads(loads, slot, torques)
        for entry in range(start[i], start[i + 1]):
            j = partner[entry]
            dx, dy, z, h = tile_geometry(places, slot, j, box, loads)
            a, b = tile_radii(radii, slot, j, loads)
            d2 = dx * dx + dy * dy
            pair = formula(kernel, room, d2, z, h, a, b)
            whole = scalars(pair, d2, z, h, a, b, True)
            m = add_multiple(whole, -1, softened_scalars(pair, d2, z, h, a, b, softening))
            if len(kept):
                store_halved(kept, at, m)
                store_halved(kept, at + _SCALARS * lane_count(loads), (dx, dy))
                at += (_SCALARS + 2) * lane_count(loads)
            else:
                forward = _both_ways(m, dx, dy, own, forward, i, j, torques, loads, pages, copies)
        if not len(kept):
            to_targets(pages, copies, slot, forward, torques)


@threaded
def _sum_kept(
    chunk: int,
    chunks: int,
    rows: Ints,
    start: Ints,
    partner: Ints,
    torques: bool | None,
    loads: Floats,
    all_pages: Ints,
    copies: Floats,
    kept: Ints,
) -> None:
    pages, at = all_pages[chunk], _KEPT * start[rows[chunk]]
    clear_pages(pages, copies)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], targets_in_tile(loads)):
        i, forward, own = slot // CLUSTER, zero_velocity(loads), target_loads(loads, slot, torques)
        for entry in range(start[i], start[i + 1]):
            read_ahead(kept, at, (_SCALARS + 2) * lane_count(loads))
            m, j = Scalars(*load_halved(kept, at, _SCALARS, loads)), partner[entry]
            dx, dy = load_halved(kept, at + _SCALARS * lane_count(loads), 2, loads)
            at += (_SCALARS + 2) * lane_count(loads)
            forward = _both_ways(m, dx, dy, own, forward, i, j, torques, loads, pages, copies)
        to_targets(pages, copies, slot, forward, torques)
