"""Points spread evenly over a surface."""

import itertools
import math

import numpy as np
import scipy

from .._numerics.arrays import Floats

_SAMPLES = 721  # along a curve whose length is measured


def geodesic_grid(subdivisions: int) -> Floats:
    """An icosahedron with a threefold axis along z and the mirror y = 0, its edges halved."""
    golden = (1 + math.sqrt(5)) / 2
    rectangle = np.array([(0, y, z) for y in (1, -1) for z in (golden, -golden)])
    corners = np.concatenate([np.roll(rectangle, shift, axis=1) for shift in range(3)])
    face = _unit(np.array([0, golden, 1 / golden]))
    points = _unit(corners @ np.array([np.cross([1, 0, 0], face), [1, 0, 0], face]).T)
    for _ in range(subdivisions):
        triangles = np.sort(scipy.spatial.ConvexHull(points).simplices)
        sides = [triangles[:, ends] for ends in itertools.combinations(range(3), 2)]
        edges = np.unique(np.concatenate(sides), axis=0)
        points = np.concatenate([points, _unit(points[edges].sum(axis=1))])
    return points


def ellipsoid_points(semi_axes: Floats, spacing: float) -> Floats:
    """In rings about the axis that differs most from the other two."""
    axis = int(np.abs(np.log(semi_axes) - np.log(semi_axes).mean()).argmax())
    a, b, c = np.roll(semi_axes, 2 - axis)
    angles = np.linspace(0, math.pi, _SAMPLES)
    meridian = _along(np.column_stack([max(a, b) * np.sin(angles), c * np.cos(angles)]), spacing)
    rings = [
        _ring(r / max(a, b) * np.array([a, b]), z, spacing, k) for k, (r, z) in _folded(meridian)
    ]
    return np.roll(np.concatenate(rings), axis - 2, axis=1)


def cylinder_points(radius: float, length: float, spacing: float) -> Floats:
    """Closed at both ends, with its axis along z."""
    corners = np.array([[0, 1], [1, 1], [1, -1], [0, -1]]) * [radius, length / 2]
    edges = (_along(corners[k : k + 2], spacing)[k > 0 :] for k in range(3))
    meridian = np.concatenate(list(edges))
    return np.concatenate([_ring(np.full(2, r), z, spacing, k) for k, (r, z) in _folded(meridian)])


def _folded(meridian: Floats) -> list[tuple[int, Floats]]:
    """Numbered from the nearer end, so that both halves are alike."""
    return [(min(k, len(meridian) - 1 - k), point) for k, point in enumerate(meridian)]


def _ring(semi_axes: Floats, z: float, spacing: float, number: int) -> Floats:
    """An even number of points, which keeps both mirrors. Odd rings are staggered."""
    if semi_axes.max() < 1e-9 * spacing:
        return np.array([[0, 0, z]])
    angles = np.linspace(0, math.pi, _SAMPLES)
    half = semi_axes * np.column_stack([np.cos(angles), np.sin(angles)])
    points = _along(half, spacing, parts=2)[number % 2 : -1 : 2]
    return np.column_stack([np.vstack([points, -points]), np.full(2 * len(points), z)])


def _along(curve: Floats, spacing: float, parts: int = 1) -> Floats:
    """Both ends, and points between at equal distances of about `spacing` over `parts`."""
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1)))
    places = np.linspace(0, lengths[-1], parts * max(round(lengths[-1] / spacing), 1) + 1)
    return np.column_stack([np.interp(places, lengths, column) for column in curve.T])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
