"""The beads or blobs of each shape, and its sizes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from .._core.bodies import BLOB_CORE, Body
from .._hydrodynamics.bodies.lone import lone
from .._machine.memory import check_memory
from .._numerics.arrays import Floats
from .._schema.table import refusal
from .outline import footprint
from .surfaces import cylinder_points, ellipsoid_points, geodesic_grid
from .tables import MAX_PARTS, SPHERE_BLOBS, Shape

_INSET = BLOB_CORE / 2  # of the blobs' spacing
_STRAIGHT = 0.05  # blob radii from a line


class Form(NamedTuple):
    """A body, with the radii of a sphere of its volume and of a disc of its area from above."""

    body: Body
    bulk: float
    cover: float

    @property
    def volume(self) -> float:
        return 4 * math.pi / 3 * self.bulk**3


@lru_cache(maxsize=32)
def form_of(shape: Shape | None, radius: float) -> Form:
    if shape is None or (shape.kind == "sphere" and shape.blobs is None):
        return Form(Body(np.zeros((1, 3)), np.array([radius]), False), radius, radius)
    form = _rows(shape) if shape.kind is None else _KINDS[shape.kind](shape, radius)
    # A rod whose beads are left to us stands for a solid one, whose drag is smooth in its length.
    fused = shape.kind == "rod" and not shape.beads if shape.fused is None else shape.fused
    return form._replace(body=replace(form.body, fused=fused))


def _rows(shape: Shape) -> Form:
    parts = shape.blobs or shape.beads
    assert isinstance(parts, tuple)
    rows = np.array([(*row, shape.blob_radius)[:4] for row in parts])
    offsets, radii = rows[:, :3], rows[:, 3]
    body = _body(
        _straightened(offsets, radii) if shape.blobs else offsets, radii, bool(shape.blobs)
    )
    return Form(body, float(np.cbrt((body.radii**3).sum())), footprint(body))


def _straightened(offsets: Floats, radii: Floats) -> Floats:
    """A row that rounding has bent would spin about its line with next to no resistance."""
    arms = offsets - offsets.mean(axis=0)
    axis = np.linalg.svd(arms, full_matrices=False)[2][0]
    bends = arms - np.outer(arms @ axis, axis)
    bend = np.linalg.norm(bends, axis=1).max() / radii.max()
    return offsets - bends if 1e-12 < bend < _STRAIGHT else offsets


def _sphere(shape: Shape, radius: float) -> Form:
    points = geodesic_grid(SPHERE_BLOBS.index(shape.blobs))
    spacing = scipy.spatial.KDTree(points).query(points, 2)[0][:, 1].min()
    return Form(_calibrated(_body(points, spacing / 2, True), radius), radius, radius)


def _dimer(shape: Shape, radius: float) -> Form:
    half = form_of(Shape(kind="sphere", blobs=shape.blobs), radius).body
    offsets = np.vstack([half.offsets + [radius, 0, 0], half.offsets - [radius, 0, 0]])
    body = _body(offsets, half.radii[0], half.blobs)
    return Form(body, radius * 2 ** (1 / 3), radius * math.sqrt(2))


def _rod(shape: Shape, radius: float) -> Form:
    length = shape.length or 0.0
    count = shape.blobs or shape.beads or math.ceil(length / (2 * radius) - 1e-9)
    assert isinstance(count, int)
    if length <= 2 * radius or count < 2:
        raise refusal("length", f"a rod must be longer than {2 * radius:g}, its width.")
    if count > MAX_PARTS:
        raise refusal("length", f"it takes more than {MAX_PARTS:,} beads. Check its unit.")
    along = (length / 2 - radius) * np.linspace(-1, 1, count)
    body = _body(np.outer(along, [1, 0, 0]), radius, shape.blobs is not None)
    # Each sphere but the first adds its volume less the lens that it shares with the last.
    step = min((along[1] - along[0]) / radius, 2)
    volume = 1 + (count - 1) * (3 * step / 4 - step**3 / 16)
    return Form(body, radius * volume ** (1 / 3), footprint(body))


def _ellipsoid(shape: Shape, _: float) -> Form:
    axes = np.array(shape.semi_axes)
    area = 4 * math.pi * axes.prod() * scipy.special.elliprg(*axes**-2)
    spacing = _spacing(shape, area, axes.min(), lambda s: ellipsoid_points(axes - _INSET * s, s))
    body = _body(ellipsoid_points(axes - _INSET * spacing, spacing), spacing / 2, True)
    exact = 1 / scipy.special.elliprf(*axes**2)  # Perrin's mean mobility
    return Form(_calibrated(body, exact), float(np.cbrt(axes.prod())), math.sqrt(axes[0] * axes[1]))


def _cylinder(shape: Shape, radius: float) -> Form:
    length = shape.length or 0.0

    def points(spacing: float) -> Floats:
        # The ends' blobs lie wholly inside, so that it can stand on the wall.
        return cylinder_points(radius - _INSET * spacing, length - spacing, spacing)

    area = 2 * math.pi * radius * (length + radius)
    spacing = _spacing(shape, area, min(radius, length / 2), points)
    body = _body(points(spacing), spacing / 2, True)
    return Form(body, (0.75 * length * radius**2) ** (1 / 3), radius)


_KINDS = {
    "sphere": _sphere,
    "dimer": _dimer,
    "rod": _rod,
    "ellipsoid": _ellipsoid,
    "cylinder": _cylinder,
}


def _spacing(
    shape: Shape, area: float, thinnest: float, points: Callable[[float], Floats]
) -> float:
    """That which comes nearest to the number of blobs that is asked for."""
    assert isinstance(shape.blobs, int)
    if (guess := math.sqrt(area / shape.blobs)) > 1.3 * thinnest:
        least = math.ceil(area / (1.3 * thinnest) ** 2)
        raise refusal("blobs", f"they are too few for so thin a shape. Give at least {least}.")
    trials = guess * np.linspace(0.65, 1.05, 41)
    return float(trials[np.argmin([abs(len(points(s)) - shape.blobs) for s in trials])])


def _calibrated(body: Body, radius: float) -> Body:
    """Scaled to this hydrodynamic radius."""
    factor = radius / lone(body).hydrodynamic_radius()
    return _body(factor * body.offsets, factor * body.radii, True)


def _body(offsets: Floats, radii: Floats | float, blobs: bool) -> Body:
    body = Body(np.ascontiguousarray(offsets), radii + np.zeros(len(offsets)), blobs)
    if same := scipy.spatial.KDTree(offsets).query_pairs(1e-3 * body.radii.min()):
        raise refusal((), f"its parts {min(same)[0]} and {min(same)[1]} coincide. Remove one.")
    size = len(offsets) * (3 if blobs else 6)
    check_memory(24 * size**2, f"A shape of {len(offsets):,} parts needs about")
    return body
