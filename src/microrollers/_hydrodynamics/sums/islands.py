"""Groups that lie far apart have a sum each, so that no grid has to span the gap between them.

Across the gap the kernel is smooth. A few Chebyshev nodes in each group stand in for its spheres.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._numerics.box import Periods
from ..._numerics.chebyshev import chebyshev_nodes, lagrange, leading_coefficients
from ..._numerics.krylov import Operator
from ..kernels.form import Kernel
from .blocks import blank_geometry, pair_blocks
from .images import Images
from .sites import Sites

_FEWEST = 64  # spheres in a group; fewer are outliers
_NARROWEST = 10  # the gap, in radii and in heights
_MOST_NODES = 256
_SAFETY = 100  # interpolation's error beside the geometric rate, over its share of the accuracy
_FEWEST_NODES = 2, 2, 3  # far away, the flow is a parabola in height


class Shore(NamedTuple):
    """A group's rows, and its nodes along x, y, z and the square of the radius."""

    rows: Ints
    nodes: list[Floats]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.nodes))


def shores_of(kernel: Kernel, sites: Sites, box: Periods, accuracy: float) -> list[Shore]:
    """The two sides of the widest gap along an open axis; none if that is too narrow."""
    positions, gap, sides = sites.positions, 0.0, []
    for axis in range(2):
        if math.isinf(box[axis]) and len(positions) >= 2 * _FEWEST:
            inner = np.sort(positions[:, axis])[_FEWEST - 1 : 1 - _FEWEST]
            if (width := (gaps := np.diff(inner)).max()) > gap:
                below = positions[:, axis] <= inner[gaps.argmax()]
                gap, sides = width, [np.flatnonzero(below), np.flatnonzero(~below)]
    if gap < _NARROWEST * max(top := positions[:, 2].max(), 1):
        return []
    strength = kernel.size(gap, top) * math.sqrt(len(sides[0]) * len(sides[1]))
    folds, shores = math.log(max(_SAFETY * strength / accuracy, 1)), []
    for rows in sides:
        nodes = []
        for values, fewest in zip(positions[rows].T, _FEWEST_NODES, strict=True):
            low, high = values.min() - 1e-6, values.max() + 1e-6
            count = math.ceil(folds / math.asinh(2 * gap / (high - low)))
            nodes.append(chebyshev_nodes(low, high, min(max(count, fewest), _MOST_NODES)))
        radii = np.ones(1) if sites.radii is None else sites.radii[rows]
        shores.append(Shore(rows, [*nodes, np.unique([radii.min(), radii.max()]) ** 2]))
    return shores if max(shore.size for shore in shores) <= _MOST_NODES else []


class Islands:
    """The `sums` within the two groups, and that between them."""

    def __init__(
        self,
        kernel: Kernel,
        sites: Sites,
        images: Images,
        shores: list[Shore],
        sums: list[Operator],
    ) -> None:
        self._rows, self._sums = [shore.rows for shore in shores], sums
        self._weights = [sites.weights[rows].repeat(3, axis=1) for rows in self._rows]
        self._shares = [_shares(sites.take(rows), nodes) for rows, nodes in shores]
        between = _between(kernel, images, shores, equal=sites.radii is None)
        self._matrices = between, between.T

    def __call__(self, loads: Floats) -> Floats:
        parts, velocities = [loads.take(rows, axis=0) for rows in self._rows], np.empty(loads.shape)
        for own, other in (0, 1), (1, 0):
            sources = self._shares[other].T @ (self._weights[other] * parts[other])
            flow = (self._matrices[own] @ sources.ravel()).reshape(-1, 6)
            across = self._weights[own] * (self._shares[own] @ flow)
            velocities[self._rows[own]] = self._sums[own](parts[own]) + across
        return velocities


def _shares(sites: Sites, nodes: list[Floats]) -> Floats:
    """(n, nodes): Lagrange's polynomials. The kernel is linear in the square of a radius."""
    squares = np.ones(len(sites.positions)) if sites.radii is None else sites.radii**2
    factors = []
    for values, points in zip([*sites.positions.T, squares], nodes, strict=True):
        basis = points, leading_coefficients(points)
        factors.append(np.column_stack([lagrange(*basis, k, values) for k in range(len(points))]))
    return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), factors)


def _between(kernel: Kernel, images: Images, shores: list[Shore], equal: bool) -> Floats:
    """The mobility from the second group's nodes to the first's."""
    targets, sources = (np.reshape(np.meshgrid(*s.nodes, indexing="ij"), (4, -1)) for s in shores)
    shape = targets.shape[1], sources.shape[1]
    (x, y, z, a2), (u, v, h, b2) = targets.repeat(shape[1], axis=1), np.tile(sources, shape[0])
    geometry = blank_geometry(len(x), np.float64)
    radii = geometry[:2].copy()
    geometry[:, : len(x)], radii[:, : len(x)] = (x - u, y - v, z, h), np.sqrt([a2, b2])
    blocks = pair_blocks(kernel, geometry, None if equal else radii, images)[..., : len(x)]
    return blocks.reshape(6, 6, *shape).transpose(2, 0, 3, 1).reshape(6 * shape[0], -1)
