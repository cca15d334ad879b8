"""The room that a body takes up."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._core.bodies import Body
from .._numerics.arrays import Floats

_PIXELS = 400


def hull_of(body: Body) -> scipy.spatial.ConvexHull | None:
    """That of the centres of its blobs, unless it has none or is flat."""
    if not body.blobs or len(body.radii) < 4:
        return None
    try:
        return scipy.spatial.ConvexHull(body.offsets)
    except scipy.spatial.QhullError:
        return None


def depths_in(hull: scipy.spatial.ConvexHull, points: Floats) -> Floats:
    """Negative outside."""
    depths = np.full(len(points), np.inf)
    for face in hull.equations:
        np.minimum(depths, -(points @ face[:3] + face[3]), out=depths)
    return depths


def outline(body: Body) -> Floats:
    """Rows (x, y, z, radius): its parts and, as a surface of blobs is hollow, spheres inside."""
    rows = np.column_stack([body.offsets, body.radii])
    if (hull := hull_of(body)) is None:
        return rows
    low, high = body.offsets.min(axis=0), body.offsets.max(axis=0)
    points = low + (high - low) * (np.indices((9, 9, 9)).reshape(3, -1).T + 0.5) / 9
    depths = depths_in(hull, points)
    while depths.max() > body.radii.min() / 2:
        centre, depth = points[depths.argmax()], depths.max()
        rows = np.vstack([rows, [*centre, depth]])
        depths[np.linalg.norm(points - centre, axis=1) < depth + body.radii.min()] = 0
    return rows


def footprint(body: Body) -> float:
    """The radius of a disc as large as the unturned body's shadow on the wall."""
    rows = outline(body)
    centres, radii = rows[:, :2], rows[:, 3:]
    low, high = (centres - radii).min(axis=0), (centres + radii).max(axis=0)
    x, y = (low + np.outer(np.arange(_PIXELS) + 0.5, high - low) / _PIXELS).T
    layers = np.zeros((_PIXELS, _PIXELS), int)
    for cx, cy, _, radius in rows:
        layers += (x[:, None] - cx) ** 2 + (y - cy) ** 2 < radius**2
    # As a share of the discs' own areas, which is exact where none overlaps another.
    return math.sqrt((radii**2).sum() * np.count_nonzero(layers) / max(layers.sum(), 1))
