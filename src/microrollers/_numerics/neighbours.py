"""The pairs of particles that lie within a distance of each other."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .box import Periods, shortest
from .clusters import CLUSTER, Clusters, sort_into_clusters
from .jit import compiled, inlined

FEW = 200  # particles; up to here, trying every pair is quicker than searching


class Pairs(NamedTuple):
    """Each close pair once. `separation` (m, 3) is the nearest image of second minus first."""

    first: Ints
    second: Ints
    separation: Floats
    distance: Floats


def neighbour_pairs(positions: Floats, box: Periods, cutoff: float | Floats) -> Pairs:
    """The pairs whose nearest images are closer than `cutoff`, with first < second.

    With a cut-off for each particle, a pair's is the mean of its two.
    """
    clusters = sort_into_clusters(positions, box)
    rows, _ = close_rows(clusters, np.broadcast_to(cutoff, len(positions))[clusters.order])
    return Pairs(*_describe(positions, box, clusters.order, rows))


def close_rows(clusters: Clusters, cutoffs: Floats) -> tuple[Ints, Floats]:
    """The (m, 2) ascending pairs of sorted rows within their cut-off, and squared distances."""
    return _close_rows(clusters.positions, clusters.box, cutoffs, *clusters.partners(cutoffs))


@inlined
def separation(positions: Floats, box: Periods, i: int, j: int) -> tuple[float, float, float]:
    """The nearest image of position j minus position i."""
    return (
        shortest(positions[j, 0] - positions[i, 0], box[0]),
        shortest(positions[j, 1] - positions[i, 1], box[1]),
        positions[j, 2] - positions[i, 2],
    )


@compiled
def _close_rows(
    points: Floats, box: Periods, cutoffs: Floats, start: Ints, partner: Ints
) -> tuple[Ints, Floats]:
    # Room for every candidate: the pages that stay untouched cost no memory.
    rows = np.empty((CLUSTER**2 * len(partner) + 1, 2), np.int32)
    squares, found = np.empty(len(rows)), 0
    for i in range(len(points)):
        for entry in range(start[i // CLUSTER], start[i // CLUSTER + 1]):
            first = CLUSTER * partner[entry]
            for j in range(first, min(first + CLUSTER, i)):
                dx, dy, dz = separation(points, box, i, j)
                rows[found, 0], rows[found, 1] = j, i
                squares[found] = square = dx * dx + dy * dy + dz * dz
                found += 4 * square < (cutoffs[i] + cutoffs[j]) ** 2
    return rows[:found], squares[:found]


@compiled
def _describe(
    positions: Floats, box: Periods, order: Ints, rows: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    count = len(rows)
    first, second = np.empty(count, np.int64), np.empty(count, np.int64)
    vectors, distance = np.empty((count, 3)), np.empty(count)
    for pair in range(count):
        i, j = order[rows[pair, 0]], order[rows[pair, 1]]
        first[pair], second[pair] = min(i, j), max(i, j)
        dx, dy, dz = separation(positions, box, first[pair], second[pair])
        vectors[pair, 0], vectors[pair, 1], vectors[pair, 2] = dx, dy, dz
        distance[pair] = math.sqrt(dx * dx + dy * dy + dz * dz)
    return first, second, vectors, distance
