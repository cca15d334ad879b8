"""For each cluster, those that have a particle within reach of one of its own, in the plane."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .box import Periods, shortest
from .clusters import CLUSTER, Clusters
from .formulas import any_less
from .jit import compiled_bare, inlined
from .lanes.arithmetic import lane_count
from .lanes.tiles import load_sources, load_targets
from .threads.sharing import chunks_for, joined, share
from .threads.threaded import threaded

_GROUP = 8  # clusters that share a descent of the tree
_ROOM = 128  # partners of a cluster, at the first try; the pages that stay untouched cost no memory


class Partners(NamedTuple):
    """Those of cluster i are `partner[start[i]:start[i + 1]]`."""

    start: Ints
    partner: Ints


def partners_of(clusters: Clusters, cutoffs: float | Floats, later: bool = False) -> Partners:
    """Up to and with the cluster itself, and the `later` ones if asked for.

    With a cut-off for each row, a pair's is the mean of its two.
    """
    _, positions, bounds, spans, planar, box = clusters
    chunks, halves = chunks_for(len(positions)), np.zeros(CLUSTER * len(planar))
    np.multiply(cutoffs, 0.5, out=halves[: len(positions)])
    leaves, reach = np.empty(len(planar), np.int64), np.zeros(len(spans))
    _survey(spans, halves, leaves, reach)
    start, used = np.zeros(len(planar) + 1, np.int64), np.empty((2, chunks), np.int64)
    tree, length = (bounds, spans, planar, box), _ROOM * len(planar) // chunks
    candidates = np.empty((chunks, len(planar)), np.int32)
    while True:
        room = np.empty((chunks, length + 1), np.int32)
        _search(chunks, *tree, halves, leaves, reach, later, candidates, start, room, used)
        if (length := max(used.tolist()[1])) < room.shape[1]:
            return Partners(start.cumsum(), joined(room.ravel(), used))


@compiled_bare
def _survey(spans: Ints, halves: Floats, leaves: Ints, reach: Floats) -> None:
    """Find each cluster's node, and half of each node's longest cut-off."""
    for node in range(len(spans) - 1, 0, -1):
        if spans[node, 1] - spans[node, 0] == 1:
            leaves[spans[node, 0]] = node
            for row in range(CLUSTER * spans[node, 0], CLUSTER * spans[node, 1]):
                reach[node] = max(reach[node], halves[row])
        reach[node // 2] = max(reach[node // 2], reach[node])


@threaded
def _search(
    chunk: int,
    chunks: int,
    bounds: Floats,
    spans: Ints,
    planar: Floats,
    box: Periods,
    halves: Floats,
    leaves: Ints,
    reach: Floats,
    later: bool,
    candidates: Ints,
    counts: Ints,
    room: Ints,
    used: Ints,
) -> None:
    """Partners that find no room are still counted."""
    first, last = share(chunk, chunks, len(leaves))
    total = group = listed = 0
    for i in range(first, last):
        if max(leaves[i] // _GROUP, 1) != group:
            group = max(leaves[i] // _GROUP, 1)
            listed = _descend(bounds, spans, box, reach, group, later, candidates[chunk])
        before = total
        for j in candidates[chunk, :listed]:
            if j > i and not later:
                break
            room[chunk, min(total, room.shape[1] - 1)] = j
            total += _in_reach(planar, box, halves, i, j)
        counts[i + 1] = total - before
    used[0, chunk], used[1, chunk] = chunk * room.shape[1], total


@inlined
def _descend(
    bounds: Floats, spans: Ints, box: Periods, reach: Floats, group: int, later: bool, found: Ints
) -> int:
    """List the clusters whose bounds are in reach of the group's, and return their number."""
    node, count = 1, 0
    while node and (later or spans[node, 0] < spans[group, 1]):
        if _squared_gap(bounds, group, node, box) < (reach[group] + reach[node]) ** 2:
            if spans[node, 1] - spans[node, 0] > 1:
                node *= 2
                continue
            found[count] = spans[node, 0]
            count += 1
        while node % 2:  # on to the next node on the right, or from the last one to 0
            node //= 2
        node += node > 0
    return count


@inlined
def _squared_gap(bounds: Floats, first: int, second: int, box: Periods) -> float:
    total = 0.0
    for axis in range(2):
        apart = abs(shortest(bounds[first, axis] - bounds[second, axis], box[axis]))
        total += max(apart - bounds[first, 2 + axis] - bounds[second, 2 + axis], 0.0) ** 2
    return total


@inlined
def _in_reach(planar: Floats, box: Periods, halves: Floats, i: int, j: int) -> bool:
    close, x, y = False, 2 * CLUSTER * j, 2 * CLUSTER * j + CLUSTER
    for k in range(0, CLUSTER, lane_count(planar) // CLUSTER):
        at = 2 * CLUSTER * i + k
        dx = shortest(load_targets(planar, at, planar) - load_sources(planar, x, planar), box[0])
        dy = load_targets(planar, at + CLUSTER, planar) - load_sources(planar, y, planar)
        dy = shortest(dy, box[1])
        cutoff = load_targets(halves, CLUSTER * i + k, planar)
        cutoff += load_sources(halves, CLUSTER * j, planar)
        close |= any_less(dx * dx + dy * dy, cutoff * cutoff)
    return close
