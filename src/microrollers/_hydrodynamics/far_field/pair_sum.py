"""Sums of the kernel over pairs, a tile of targets and sources at a time.

Each pair is evaluated once and acts both ways. Nothing is stored: recomputing a pair's scalars
takes no longer than reading them from memory would.
"""

import numpy as np

from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.clusters import CLUSTER
from ..._numerics.jit import inlined, kernel
from ..._numerics.lanes.arithmetic import (
    Lanes,
    add_multiple,
    filled,
    lane_count,
    lane_sum,
    where_less,
)
from ..._numerics.lanes.memory import clear
from ..._numerics.lanes.sixes import ZERO, lane, load_six, six, six_from, store_six
from ..._numerics.lanes.tiles import add_to_sources, add_to_targets, load_sources, load_targets
from ..._numerics.threaded import threaded
from ..._numerics.threads import share
from .images import Images, Lattice, nearest, stride
from .rotne_prager_blake import Six, Softening, add_velocity, exchanged, scalars, softened_scalars

_PLACE, _LOAD = 3 * CLUSTER, 6 * CLUSTER  # a cluster's length in the packed arrays


class Tiles:
    """Particles packed by cluster. One below z = 1 sits at z = 1, and is damped by its height."""

    def __init__(self, positions: Floats, dtype: Precision, chunks: int) -> None:
        self.places, self.damping = _pack_places(positions)
        self._chunks = chunks
        clusters = len(self.places) + len(self.places) % 2  # which fill whole vectors
        self.loads = np.zeros((clusters, 6, CLUSTER), dtype)
        self.velocities = np.empty((chunks, *self.loads.shape), dtype)  # one copy for each thread

    def set_loads(self, loads: Floats) -> None:
        _pack_loads(self._chunks, loads, self.damping, self.loads)

    def total_velocities(self) -> Floats:
        total = np.empty((len(self.damping), 6))
        _unpack_velocities(self._chunks, self.velocities, self.damping, total)
        return total

    def sum_all(self, rows: Ints, images: Images) -> None:
        """Set the velocities from all pairs whose later cluster is in a thread's `rows`."""
        _sum_all(self._chunks, rows, self.places, self.loads, self.velocities, *images)

    def sum_near(
        self, rows: Ints, start: Ints, partner: Ints, lattice: Lattice, softening: Softening
    ) -> None:
        """Set the velocities from what softening takes from the kernel, over listed partners."""
        arrays = self.places, self.loads, self.velocities
        _sum_near(self._chunks, rows, *arrays, start, partner, lattice, softening)


@kernel
def _pack_places(positions: Floats) -> tuple[Floats, Floats]:
    count = len(positions)
    places = np.empty(((count + CLUSTER - 1) // CLUSTER, 3, CLUSTER))
    for slot in range(len(places) * CLUSTER):
        i = min(slot, count - 1)  # the last cluster is filled up with unloaded copies
        for axis in range(2):
            places[slot // CLUSTER, axis, slot % CLUSTER] = positions[i, axis]
        places[slot // CLUSTER, 2, slot % CLUSTER] = max(positions[i, 2], 1.0)
    damping = np.empty(count)
    for i in range(count):
        damping[i] = min(positions[i, 2], 1.0)
    return places, damping


@threaded
def _pack_loads(chunk: int, chunks: int, loads: Floats, damping: Floats, packed: Floats) -> None:
    first, last = share(chunk, chunks, len(loads))
    for i in range(first, last):
        damped, slot = damping[i] * load_six(loads, 6 * i), packed[i // CLUSTER, :, i % CLUSTER]
        for k in range(6):
            slot[k] = lane(damped, k)


@threaded
def _unpack_velocities(
    chunk: int, chunks: int, packed: Floats, damping: Floats, velocities: Floats
) -> None:
    first, last = share(chunk, chunks, len(damping))
    for i in range(first, last):
        total = six(ZERO)
        for copy in range(chunks):
            total += six_from(packed[copy, i // CLUSTER, :, i % CLUSTER])
        store_six(velocities, 6 * i, damping[i] * total)


@inlined
def zero_velocity(like: Floats) -> Six:
    zero = filled(0.0, like)
    return zero, zero, zero, zero, zero, zero


@inlined
def _target_loads(loads: Floats, at: int) -> Six:
    return (
        load_targets(loads, at, loads),
        load_targets(loads, at + CLUSTER, loads),
        load_targets(loads, at + 2 * CLUSTER, loads),
        load_targets(loads, at + 3 * CLUSTER, loads),
        load_targets(loads, at + 4 * CLUSTER, loads),
        load_targets(loads, at + 5 * CLUSTER, loads),
    )


@inlined
def _source_loads(loads: Floats, at: int) -> Six:
    return (
        load_sources(loads, at, loads),
        load_sources(loads, at + CLUSTER, loads),
        load_sources(loads, at + 2 * CLUSTER, loads),
        load_sources(loads, at + 3 * CLUSTER, loads),
        load_sources(loads, at + 4 * CLUSTER, loads),
        load_sources(loads, at + 5 * CLUSTER, loads),
    )


@inlined
def _geometry(
    places: Floats, target: int, source: int, lattice: Lattice, like: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """dx, dy, z and h of a tile. Differences are taken in float64, for wide domains."""
    dx, dy = nearest(
        load_targets(places, target, like) - load_sources(places, source, like),
        load_targets(places, target + CLUSTER, like) - load_sources(places, source + CLUSTER, like),
        lattice,
    )
    z = load_targets(places, target + 2 * CLUSTER, like)
    h = load_sources(places, source + 2 * CLUSTER, like)
    return filled(dx, like), filled(dy, like), filled(z, like), filled(h, like)


@kernel
def drop_far_tiles(
    places: Floats, start: Ints, partner: Ints, lattice: Lattice, cutoff: float
) -> None:
    """Keep, in place, only the partners that have a pair within the cut-off."""
    kept = entry = 0
    for i in range(len(places)):
        while entry < start[i + 1]:
            close = filled(0.0, places)
            for target in range(i * _PLACE, i * _PLACE + CLUSTER, _targets(places)):
                dx, dy, _, _ = _geometry(places, target, partner[entry] * _PLACE, lattice, places)
                close += where_less(dx * dx + dy * dy, cutoff**2, 1, 0)
            partner[kept] = partner[entry]
            kept += lane_sum(close) > 0
            entry += 1
        start[i + 1] = kept


@threaded
def _sum_all(
    chunk: int,
    chunks: int,
    rows: Ints,
    places: Floats,
    loads: Floats,
    copies: Floats,
    shifts: Floats,
    lattice: Lattice,
) -> None:
    velocities = copies[chunk]
    clear(velocities, 0, velocities.size)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], _targets(loads)):
        i, offset = slot // CLUSTER, slot % CLUSTER
        forward, own = zero_velocity(loads), _target_loads(loads, i * _LOAD + offset)
        for j in range(i + 1):
            dx, dy, z, h = _geometry(places, i * _PLACE + offset, j * _PLACE, lattice, loads)
            backward, other = zero_velocity(loads), _source_loads(loads, j * _LOAD)
            if len(shifts) == 1:
                m = scalars(dx * dx + dy * dy, z, h, True)
                forward = add_velocity(forward, m, dx, dy, other)
                backward = add_velocity(backward, exchanged(m), -dx, -dy, own)
            else:
                factor, zero = stride(dx, dy, lattice), zero_velocity(loads)
                for image in range(len(shifts)):
                    x, y = dx + factor * shifts[image, 0], dy + factor * shifts[image, 1]
                    m, weight = scalars(x * x + y * y, z, h, True), factor * shifts[image, 2]
                    forward = add_multiple(forward, weight, add_velocity(zero, m, x, y, other))
                    reply = add_velocity(zero, exchanged(m), -x, -y, own)
                    backward = add_multiple(backward, weight, reply)
            if j != i:  # a cluster's own tile already holds both directions
                add_to_sources(velocities, j * _LOAD, backward)
        add_to_targets(velocities, i * _LOAD + offset, forward)


@threaded
def _sum_near(
    chunk: int,
    chunks: int,
    rows: Ints,
    places: Floats,
    loads: Floats,
    copies: Floats,
    start: Ints,
    partner: Ints,
    lattice: Lattice,
    softening: Softening,
) -> None:
    velocities = copies[chunk]
    clear(velocities, 0, velocities.size)
    for slot in range(CLUSTER * rows[chunk], CLUSTER * rows[chunk + 1], _targets(loads)):
        i, offset = slot // CLUSTER, slot % CLUSTER
        forward, own = zero_velocity(loads), _target_loads(loads, i * _LOAD + offset)
        for entry in range(start[i], start[i + 1]):
            j = partner[entry]
            dx, dy, z, h = _geometry(places, i * _PLACE + offset, j * _PLACE, lattice, loads)
            d2 = dx * dx + dy * dy
            m = add_multiple(scalars(d2, z, h, True), -1, softened_scalars(d2, z, h, softening))
            forward = add_velocity(forward, m, dx, dy, _source_loads(loads, j * _LOAD))
            if j != i:
                backward = add_velocity(zero_velocity(loads), exchanged(m), -dx, -dy, own)
                add_to_sources(velocities, j * _LOAD, backward)
        add_to_targets(velocities, i * _LOAD + offset, forward)


@inlined
def _targets(like: Floats) -> int:
    return lane_count(like) // CLUSTER
