"""Particles sorted into compact clusters of four, by a k-d tree in the plane.

The tree splits at medians, so its cost and memory do not depend on how far apart particles lie.
Node 1 is the root, and node k has the children 2k and 2k + 1.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .box import Periods
from .jit import inlined
from .threads.sharing import chunks_for, share
from .threads.threaded import threaded

CLUSTER = 4


class Clusters(NamedTuple):
    """`positions` (n, 3) are wrapped into the box and sorted: row k is particle `order[k]`."""

    order: Ints
    positions: Floats
    bounds: Floats  # (nodes, 4): each node's centre in x and y, then its half-widths
    spans: Ints  # (nodes, 2): each node's range of clusters; empty for unused nodes
    planar: Floats  # (clusters, 2, CLUSTER): x and y, with the last particle to fill up
    box: Periods

    def in_units_of(self, unit: float) -> "Clusters":
        order, positions, bounds, spans, planar, (x, y) = self
        factor, box = 1 / unit, (x / unit, y / unit)
        return Clusters(order, factor * positions, factor * bounds, spans, factor * planar, box)


def sort_into_clusters(positions: Floats, box: Periods, reorder: bool = True) -> Clusters:
    count = len(positions)
    chunks, clusters = chunks_for(count), -(-count // CLUSTER)
    levels = (clusters - 1).bit_length() + 1
    order, points = np.empty(count, np.int64), np.empty((count, 3))
    spans, planar = np.zeros((2**levels, 2), np.int64), np.empty((clusters, 2, CLUSTER))
    tree = order, points, np.zeros((2**levels, 4)), spans, planar
    spans[1, 1] = clusters
    _wrap(chunks, positions, box, order, points)
    # Level by level, until there are enough nodes to share out evenly.
    top = (chunks - 1).bit_length() + 2 * (chunks.bit_count() > 1)
    for level in range(top):
        _split(min(chunks, 2**level), 2**level, 1, reorder, *tree)
    _split(chunks, 2**top, levels - top, reorder, *tree)
    return Clusters(*tree, box)


@threaded
def _wrap(
    chunk: int,
    chunks: int,
    positions: Floats,
    box: Periods,
    order: Ints,
    points: Floats,
) -> None:
    first, last = share(chunk, chunks, len(order))
    for i in range(first, last):
        order[i] = i
        for axis in range(3):
            points[i, axis] = positions[i, axis]
            if axis < 2 and box[axis] < math.inf:
                points[i, axis] -= box[axis] * np.floor(points[i, axis] / box[axis])


@inlined
def _select(points: Floats, order: Ints, axis: int, low: int, high: int, split: int) -> None:
    """Reorder rows low to high so that none before `split` lies beyond any after it."""
    high -= 1
    while low < high:
        pivot = points[(low + high) // 2, axis]
        left, right = low, high
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                for k in range(3):
                    points[left, k], points[right, k] = points[right, k], points[left, k]
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if split <= right:
            high = right
        elif split >= left:
            low = left
        else:
            break


@threaded
def _split(
    chunk: int,
    chunks: int,
    roots: int,
    levels: int,
    reorder: bool,
    order: Ints,
    points: Floats,
    bounds: Floats,
    spans: Ints,
    planar: Floats,
) -> None:
    """Measure and halve the nodes of some levels, from the one that has this many `roots` down."""
    start, stop = share(chunk, chunks, roots)
    for level in range(levels):
        for node in range((roots + start) << level, (roots + stop) << level):
            first, last = spans[node, 0], spans[node, 1]
            if first == last:
                continue
            low, high = first * CLUSTER, min(last * CLUSTER, len(order))
            for axis in range(2):
                least = most = points[low, axis]
                for i in range(low + 1, high):
                    least, most = min(least, points[i, axis]), max(most, points[i, axis])
                bounds[node, axis] = 0.5 * (least + most)
                bounds[node, 2 + axis] = 0.5 * (most - least)
            if last - first == 1:
                for k in range(CLUSTER):
                    i = min(low + k, high - 1)
                    planar[first, 0, k], planar[first, 1, k] = points[i, 0], points[i, 1]
                continue
            middle = (first + last) // 2
            longer = 0 if bounds[node, 2] > bounds[node, 3] * (1 + 1e-9) else 1
            if reorder:
                _select(points, order, longer, low, high, middle * CLUSTER)
            spans[2 * node, 0], spans[2 * node, 1] = first, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, last
