"""Particles sorted into compact clusters of four, by a k-d tree in the plane.

The tree splits at medians, so its cost and memory do not depend on how far apart particles lie.
Node 1 is the root, and node k has the children 2k and 2k + 1.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .box import Periods, shortest
from .jit import compiled, inlined

CLUSTER = 4
_DEEPEST = 64


class Clusters(NamedTuple):
    """`positions` (n, 3) are wrapped into the box and sorted: row k is particle `order[k]`."""

    order: Ints
    positions: Floats
    bounds: Floats  # (nodes, 4): each node's centre in x and y, then its half-widths
    spans: Ints  # (nodes, 2): each node's range of clusters; empty for unused nodes
    box: Periods

    def partners(self, cutoffs: Floats) -> tuple[Ints, Ints]:
        """For each cluster, those up to and with itself that may be in reach in the plane.

        Each row has a cut-off, and a pair's is the mean of its two.
        Cluster i's partners are `partner[start[i]:start[i + 1]]`; returns (start, partner).
        """
        return _partners(self.bounds, self.spans, self.box, cutoffs)


def sort_into_clusters(positions: Floats, box: Periods) -> Clusters:
    return Clusters(*_build_tree(positions, box), box)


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


@compiled
def _build_tree(positions: Floats, box: Periods) -> tuple[Ints, Floats, Floats, Ints]:
    count = len(positions)
    points = positions.copy()
    for axis in range(2):
        if math.isfinite(box[axis]):
            for i in range(count):
                points[i, axis] -= box[axis] * np.floor(points[i, axis] / box[axis])
    order = np.arange(count)
    clusters = (count + CLUSTER - 1) // CLUSTER
    nodes = 2
    while nodes < 2 * clusters:
        nodes *= 2
    bounds = np.zeros((nodes, 4))
    spans = np.zeros((nodes, 2), np.int64)
    spans[1, 1] = clusters
    for node in range(1, nodes):
        first, last = spans[node, 0], spans[node, 1]
        if first == last:
            continue
        low, high = first * CLUSTER, min(last * CLUSTER, count)
        for axis in range(2):
            least = most = points[low, axis]
            for i in range(low + 1, high):
                least, most = min(least, points[i, axis]), max(most, points[i, axis])
            bounds[node, axis] = 0.5 * (least + most)
            bounds[node, 2 + axis] = 0.5 * (most - least)
        if last - first > 1:
            middle = (first + last) // 2
            longer = 0 if bounds[node, 2] > bounds[node, 3] * (1 + 1e-9) else 1
            _select(points, order, longer, low, high, middle * CLUSTER)
            spans[2 * node, 0], spans[2 * node, 1] = first, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, last
    return order, points, bounds, spans


@inlined
def _squared_gap(bounds: Floats, first: int, second: int, box: Periods) -> float:
    total = 0.0
    for axis in range(2):
        apart = abs(shortest(bounds[first, axis] - bounds[second, axis], box[axis]))
        total += max(apart - bounds[first, 2 + axis] - bounds[second, 2 + axis], 0.0) ** 2
    return total


@compiled
def _partners(bounds: Floats, spans: Ints, box: Periods, cutoffs: Floats) -> tuple[Ints, Ints]:
    clusters = spans[1, 1]
    leaves = np.empty(clusters, np.int64)
    reach = np.zeros(len(spans))  # half of each node's longest cut-off
    for node in range(len(spans) - 1, 0, -1):
        if spans[node, 1] - spans[node, 0] == 1:
            leaves[spans[node, 0]] = node
            for row in range(CLUSTER * spans[node, 0], min(CLUSTER * spans[node, 1], len(cutoffs))):
                reach[node] = max(reach[node], cutoffs[row] / 2)
        reach[node // 2] = max(reach[node // 2], reach[node])
    start = np.zeros(clusters + 1, np.int64)
    partner = np.empty(16 * clusters, np.int32)
    pending = np.empty(_DEEPEST, np.int64)
    for cluster in range(clusters):
        if start[cluster] + cluster >= len(partner):
            partner = np.concatenate((partner, partner))
        start[cluster + 1] = _descend(
            bounds, spans, box, reach, leaves[cluster], pending, partner, start[cluster]
        )
    return start, partner[: start[clusters]]


@inlined
def _descend(
    bounds: Floats,
    spans: Ints,
    box: Periods,
    reach: Floats,
    leaf: int,
    pending: Ints,
    partner: Ints,
    found: int,
) -> int:
    """Append one leaf's partners, from index `found`; return the index after the last."""
    pending[0], depth = 1, 1
    while depth:
        depth -= 1
        node = pending[depth]
        cutoff = reach[leaf] + reach[node]
        if spans[node, 0] > spans[leaf, 0] or _squared_gap(bounds, leaf, node, box) > cutoff**2:
            continue
        if spans[node, 1] - spans[node, 0] == 1:
            partner[found] = spans[node, 0]
            found += 1
        else:
            pending[depth], pending[depth + 1] = 2 * node + 1, 2 * node
            depth += 2
    return found
