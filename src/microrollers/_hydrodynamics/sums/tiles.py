"""Sums of the kernel over pairs, a tile of targets and sources at a time.

Each pair is evaluated once and acts both ways. Nothing is stored: recomputing a pair's scalars
takes no longer than reading them from memory would.
"""

from typing import Any

import numpy as np

from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.box import Periods, shortest
from ..._numerics.clusters import CLUSTER
from ..._numerics.formulas import Real, where_less
from ..._numerics.jit import compiled, inlined
from ..._numerics.lanes.arithmetic import Lanes, add_multiple, filled, lane_count, lane_sum
from ..._numerics.lanes.memory import clear, room_like
from ..._numerics.lanes.sixes import ZERO, lane, load_six, six, six_from, store_six, two_triples
from ..._numerics.lanes.tiles import add_to_sources, add_to_targets, load_sources, load_targets
from ..._numerics.threads.sharing import share
from ..._numerics.threads.threaded import threaded
from ..kernels.form import Kernel, Six, add_velocity, exchanged, formula, scalars
from .images import Images, Thinning, stride
from .sites import Sites
from .softening import Softening, softened_scalars

_PLACE, _LOAD = 3 * CLUSTER, 6 * CLUSTER  # a cluster's length in the packed arrays


class Tiles:
    """Sites packed by cluster."""

    def __init__(self, kernel: Kernel, sites: Sites, dtype: Precision, chunks: int) -> None:
        self._kernel, self._weights, self._chunks = kernel, sites.weights, chunks
        self.places, self._radii = _pack(sites.positions), None
        if sites.radii is not None:
            self._radii = _pack(sites.radii.reshape(-1, 1)).astype(dtype)
        clusters = len(self.places) + len(self.places) % 2  # which fill whole vectors
        self.loads = np.zeros((clusters, 6, CLUSTER), dtype)
        self.velocities = np.empty((chunks, *self.loads.shape), dtype)  # one copy for each thread
        self._arrays = self.places, self._radii, sites.torques or None, self.loads, self.velocities

    def set_loads(self, loads: Floats) -> None:
        _pack_loads(self._chunks, loads, self._weights, self.loads)

    def total_velocities(self) -> Floats:
        total = np.empty((len(self._weights), 6))
        _unpack_velocities(self._chunks, self.velocities, self._weights, total)
        return total

    def sum_all(self, rows: Ints, images: Images) -> None:
        """Set the velocities from all pairs whose later cluster is in a thread's `rows`."""
        _sum_all(self._chunks, self._kernel, rows, *self._arrays, *images)

    def sum_near(
        self, rows: Ints, start: Ints, partner: Ints, box: Periods, softening: Softening
    ) -> None:
        """Set the velocities from what softening takes from the kernel, over listed partners."""
        sharp = self._kernel.sharp
        _sum_near(self._chunks, sharp, rows, *self._arrays, start, partner, box, softening)


@compiled
def _pack(rows: Floats) -> Floats:
    packed = np.empty(((len(rows) + CLUSTER - 1) // CLUSTER, rows.shape[1], CLUSTER))
    for slot in range(len(packed) * CLUSTER):
        i = min(slot, len(rows) - 1)  # the last cluster is filled up with unloaded copies
        for column in range(rows.shape[1]):
            packed[slot // CLUSTER, column, slot % CLUSTER] = rows[i, column]
    return packed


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
    chunk: int, chunks: int, packed: Floats, weights: Floats, velocities: Floats
) -> None:
    first, last = share(chunk, chunks, len(weights))
    for i in range(first, last):
        total = six(ZERO)
        for copy in range(chunks):
            total += six_from(packed[copy, i // CLUSTER, :, i % CLUSTER])
        store_six(velocities, 6 * i, two_triples(weights, i) * total)


@inlined
def zero_velocity(like: Floats) -> Six:
    zero = filled(0.0, like)
    return zero, zero, zero, zero, zero, zero


# Where `torques` is None, the compiler drops all that the kernel says of them and of spins.


@inlined
def _target_loads(loads: Floats, at: int, torques: bool | None) -> Six:
    return _loads(load_targets, loads, at, torques)


@inlined
def _source_loads(loads: Floats, at: int, torques: bool | None) -> Six:
    return _loads(load_sources, loads, at, torques)


@inlined
def _loads(read: Any, loads: Floats, at: int, torques: bool | None) -> Six:
    x, y = read(loads, at, loads), read(loads, at + CLUSTER, loads)
    force = x, y, read(loads, at + 2 * CLUSTER, loads)
    if torques is None:
        return force + zero_velocity(loads)[:3]
    x, y = read(loads, at + 3 * CLUSTER, loads), read(loads, at + 4 * CLUSTER, loads)
    return force + (x, y, read(loads, at + 5 * CLUSTER, loads))


@inlined
def _to_targets(velocities: Floats, at: int, tiles: Six, torques: bool | None) -> None:
    if torques is None:
        add_to_targets(velocities, at, tiles[:3])
    else:
        add_to_targets(velocities, at, tiles)


@inlined
def _to_sources(velocities: Floats, at: int, tiles: Six, torques: bool | None) -> None:
    if torques is None:
        add_to_sources(velocities, at, tiles[:3] + (filled(0.0, velocities),))
    else:
        add_to_sources(velocities, at, tiles)


@inlined
def _geometry(
    places: Floats, target: int, source: int, box: Periods, like: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """dx, dy, z and h of a tile. Differences are taken in float64, for wide domains."""
    dx = load_targets(places, target, like) - load_sources(places, source, like)
    dy = load_targets(places, target + CLUSTER, like) - load_sources(places, source + CLUSTER, like)
    dx, dy = shortest(dx, box[0]), shortest(dy, box[1])
    z = load_targets(places, target + 2 * CLUSTER, like)
    h = load_sources(places, source + 2 * CLUSTER, like)
    return filled(dx, like), filled(dy, like), filled(z, like), filled(h, like)


@inlined
def _radii(radii: Floats | None, target: int, source: int, like: Floats) -> tuple[Real, Real]:
    """Constants, if they are all 1, which the compiler folds into the kernel's formulas."""
    if radii is None:
        return filled(1.0, like), filled(1.0, like)
    return load_targets(radii, target, radii), load_sources(radii, source, radii)


@compiled
def drop_far_tiles(places: Floats, start: Ints, partner: Ints, box: Periods, cutoff: float) -> None:
    """Keep, in place, only the partners that have a pair within the cut-off."""
    kept = entry = 0
    for i in range(len(places)):
        while entry < start[i + 1]:
            close = filled(0.0, places)
            for target in range(i * _PLACE, i * _PLACE + CLUSTER, _targets(places)):
                dx, dy, _, _ = _geometry(places, target, partner[entry] * _PLACE, box, places)
                close += where_less(dx * dx + dy * dy, cutoff**2, 1, 0)
            partner[kept] = partner[entry]
            kept += lane_sum(close) > 0
            entry += 1
        start[i + 1] = kept


@threaded
def _sum_all(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    rows: Ints,
    places: Floats,
    radii: Floats | None,
    torques: bool | None,
    loads: Floats,
    copies: Floats,
    shifts: Floats,
    box: Periods,
    thinning: Thinning,
) -> None:
    velocities, room = copies[chunk], room_like(loads)
    clear(velocities, 0, velocities.size)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], _targets(loads)):
        i, offset = slot // CLUSTER, slot % CLUSTER
        forward, own = zero_velocity(loads), _target_loads(loads, i * _LOAD + offset, torques)
        for j in range(i + 1):
            dx, dy, z, h = _geometry(places, i * _PLACE + offset, j * _PLACE, box, loads)
            a, b = _radii(radii, slot, j * CLUSTER, loads)
            backward, other = zero_velocity(loads), _source_loads(loads, j * _LOAD, torques)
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
                _to_sources(velocities, j * _LOAD, backward, torques)
        _to_targets(velocities, i * _LOAD + offset, forward, torques)


@threaded
def _sum_near(
    chunk: int,
    chunks: int,
    kernel: Kernel,
    rows: Ints,
    places: Floats,
    radii: Floats | None,
    torques: bool | None,
    loads: Floats,
    copies: Floats,
    start: Ints,
    partner: Ints,
    box: Periods,
    softening: Softening,
) -> None:
    velocities, room = copies[chunk], room_like(loads)
    clear(velocities, 0, velocities.size)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], _targets(loads)):
        i, offset = slot // CLUSTER, slot % CLUSTER
        forward, own = zero_velocity(loads), _target_loads(loads, i * _LOAD + offset, torques)
        for entry in range(start[i], start[i + 1]):
            j = partner[entry]
            dx, dy, z, h = _geometry(places, i * _PLACE + offset, j * _PLACE, box, loads)
            a, b = _radii(radii, slot, j * CLUSTER, loads)
            d2 = dx * dx + dy * dy
            pair = formula(kernel, room, d2, z, h, a, b)
            whole = scalars(pair, d2, z, h, a, b, True)
            m = add_multiple(whole, -1, softened_scalars(pair, d2, z, h, a, b, softening))
            forward = add_velocity(forward, m, dx, dy, _source_loads(loads, j * _LOAD, torques))
            if j != i:
                backward = add_velocity(zero_velocity(loads), exchanged(m), -dx, -dy, own)
                _to_sources(velocities, j * _LOAD, backward, torques)
        _to_targets(velocities, i * _LOAD + offset, forward, torques)


@inlined
def _targets(like: Floats) -> int:
    return lane_count(like) // CLUSTER
