"""Rigid bodies: sets of spheres, their parts, that move as one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.quaternions import to_lab
from .._numerics.vectors import cross_rows


@dataclass(frozen=True, eq=False)
class Body:
    """The parts of one shape, in its own frame.

    Attributes:
        offsets: (p, 3) from the origin.
        radii: (p,).
        blobs: Whether they mark a surface, with forces alone. Otherwise they are real beads.
        fused: Whether those have no lubrication with each other.
    """

    offsets: Floats
    radii: Floats
    blobs: bool
    fused: bool = False

    @cached_property
    def radius(self) -> float:
        """That of the smallest sphere about the origin that holds it."""
        return float((np.linalg.norm(self.offsets, axis=1) + self.radii).max())

    @property
    def centroid(self) -> Floats:
        return np.average(self.offsets, axis=0, weights=self.radii**3)

    @property
    def is_sphere(self) -> bool:
        return len(self.radii) == 1 and not (self.blobs or self.offsets.any())

    @cached_property
    def idle_axes(self) -> Floats:
        """(k, 3) the axes about which a turn moves no blob, and so meets no resistance."""
        _, extents, axes = np.linalg.svd(np.cov(self.offsets.T, bias=True))
        dimensions = np.count_nonzero(extents > (1e-4 * self.radii.max()) ** 2)
        return axes[: (3, 1, 0, 0)[dimensions] * self.blobs]


SPHERE = Body(np.zeros((1, 3)), np.ones(1), False)
# A sheet of blobs acts as a surface about this many blob radii beyond their centres.
BLOB_CORE = 0.5


class Bodies:
    """All particles of a run. Each has the shape of its species, scaled to its own radius.

    Attributes:
        counts: (n,) how many parts each particle has.
        spheres: (n,) the particles that are plain spheres.
        first: (n + 1,) particle i has the parts from `first[i]` up to `first[i + 1]`.
        owners, offsets, radii, blobs: For each of the m parts.
        plain: Whether all are plain spheres, and so are their own parts.
    """

    def __init__(
        self, shapes: tuple[Body, ...], species: Ints, sizes: Floats, fixed: Mask | None = None
    ) -> None:
        self.fixed = np.zeros(len(species), bool) if fixed is None else fixed
        self.shapes, self.species, self.sizes = shapes, species, sizes
        self.plain = all(shape.is_sphere for shape in shapes)
        counts = np.array([len(shape.radii) for shape in shapes])
        self.counts: Ints = counts[species]
        self.spheres: Mask = np.array([shape.is_sphere for shape in shapes])[species]
        self.first = np.append(0, np.cumsum(self.counts))
        self.owners = np.repeat(np.arange(len(species)), self.counts)
        self._rows = (np.cumsum(counts) - counts)[species][self.owners]
        self._rows += np.arange(len(self.owners)) - self.first[self.owners]
        scales = sizes[self.owners]
        self.offsets = self.each([s.offsets / s.radius for s in shapes]) * scales[:, None]
        self.radii = self.each([s.radii / s.radius for s in shapes]) * scales
        self.blobs: Mask = np.array([shape.blobs for shape in shapes])[species][self.owners]

    @cached_property
    def cores(self) -> Floats:
        """(m,) the radii within which parts count as overlapping."""
        return self.radii * np.where(self.blobs, BLOB_CORE, 1.0)

    def each(self, by_species: list[Floats]) -> Floats:
        """A row for every part, from the rows of each shape."""
        return np.concatenate(by_species)[self._rows]

    def to_lab(self, orientations: Floats, vectors: Floats) -> Floats:
        """A vector (m, 3) on each part, from its body's frame."""
        return to_lab(orientations.take(self.owners, axis=0), vectors)

    def centres(self, positions: Floats, orientations: Floats) -> Floats:
        """(m, 3) those of the parts."""
        if self.plain:
            return positions
        return positions.take(self.owners, axis=0) + self.to_lab(orientations, self.offsets)

    def total(self, orientations: Floats, loads: Floats) -> Floats:
        """The loads (n, 6) about the bodies' origins, from those (m, 6) on the parts."""
        if self.plain:
            return loads
        moved = loads.copy()
        moved[:, 3:] += cross_rows(self.to_lab(orientations, self.offsets), loads[:, :3].copy())
        return np.add.reduceat(moved, self.first[:-1])

    def reduced(self, reduction: np.ufunc, values: Floats) -> Floats:
        """Such as each body's least, with np.minimum, of a value on its parts."""
        return reduction.reduceat(values, self.first[:-1])


class Placed(NamedTuple):
    """Bodies in one configuration."""

    bodies: Bodies
    positions: Floats
    orientations: Floats
