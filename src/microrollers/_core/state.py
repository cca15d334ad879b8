"""What a force sees: the particles at one instant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods, nearest_image
from .._numerics.clusters import Clusters, sort_into_clusters
from .._numerics.neighbours import Pairs, neighbour_pairs
from .bodies import Bodies

MAX_IMAGE_SHELLS = 50


@dataclass(frozen=True, eq=False, repr=False)
class State(Brief):
    """The particles at one instant. Do not write to its arrays.

    Attributes:
        positions: (n, 3) centres, never wrapped into the box. The wall is z = 0.
        orientations: (n, 4) unit quaternions, scalar first.
        time: Simulated time.
        radius: The run's `particles.radius`, which the unit "a" stands for.
        box: The periods along x and y, inf for an open axis.
        species: (n,) indices into `species_names`.
        species_names: The name of each species.
        radii: (n,) each particle's own radius; a body's is that of the sphere that holds it.
    """

    positions: Floats
    orientations: Floats
    time: float
    radius: float
    box: Periods
    species: Ints
    species_names: tuple[str, ...]
    radii: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)
    _bodies: Bodies | None = field(default=None, kw_only=True, repr=False)  # None for spheres
    _owners: Ints | None = field(default=None, kw_only=True, repr=False)  # in a state of parts
    _searches: dict[bytes, Pairs] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not len(self.radii):
            object.__setattr__(self, "radii", np.full(len(self.positions), float(self.radius)))

    def pairs(self, cutoff: float | Floats) -> Pairs:
        """Every pair of centres closer than `cutoff`, once: (first, second, separation, distance).

        `separation` points from `first` to `second`. Where the cut-off exceeds half a period,
        each periodic image in range is a pair of its own, a particle's own images included.
        With a cut-off for each particle, such as 2.1 · `radii`, a pair's is the mean of its two.
        """
        # Filtering a wider search would make the order of sums depend on who asked first,
        # and a resumed run would no longer match bit for bit.
        cutoffs, count = np.asarray(cutoff, np.float64), len(self.positions)
        if (key := cutoffs.tobytes()) not in self._searches:
            if cutoffs.shape not in ((), (count,)) or not cutoffs.min() > 0:
                raise InputError(
                    "The cut-off of a pair search must be positive, and one number or one for "
                    f"each particle, not {cutoff}."
                )
            pairs = neighbour_pairs(self.positions, self.box, cutoffs, self._clusters)
            if 2 * cutoffs.max() > min(self.box):
                pairs = _with_images(pairs, self.box, np.broadcast_to(cutoffs, count))
            if self._owners is not None:
                apart = self._owners[pairs.first] != self._owners[pairs.second]
                pairs = Pairs(*(column[apart] for column in pairs))
            self._searches[key] = pairs
        return self._searches[key]

    def nearest_image(self, vectors: Floats) -> Floats:
        """The shortest periodic copies of separation vectors, (..., 3)."""
        return nearest_image(vectors, self.box)

    def moved(self, positions: Floats, orientations: Floats, time: float) -> "State":
        """The same particles in another configuration."""
        kept = self.radius, self.box, self.species, self.species_names
        return State(positions, orientations, time, *kept, radii=self.radii, _bodies=self._bodies)

    @cached_property
    def _clusters(self) -> Clusters:
        """They serve every search, and the hydrodynamics."""
        return sort_into_clusters(self.positions, self.box)

    @property
    def _parts(self) -> "State":
        """The beads and blobs, with their `cores` as radii. Those of one body are no pair."""
        return self if self._bodies is None else self._state_of_parts

    @cached_property
    def _state_of_parts(self) -> "State":
        bodies = self._bodies
        assert bodies is not None
        centres = bodies.centres(self.positions, self.orientations)
        return replace(
            self, positions=centres, radii=bodies.cores, _bodies=None, _owners=bodies.owners
        )


Force = Callable[[State], Floats]  # gives (n, 6) loads
Slip = Callable[[State], Floats]  # gives (m, 6) velocities of the parts, added to the far field's


def _with_images(nearest: Pairs, box: Periods, cutoffs: Floats) -> Pairs:
    cutoff, of_pairs = cutoffs.max(), (cutoffs[nearest.first] + cutoffs[nearest.second]) / 2
    if cutoff > MAX_IMAGE_SHELLS * min(box):
        raise InputError(
            f"A pair force reaches {cutoff:g}, more than {MAX_IMAGE_SHELLS} periods of the box "
            f"({min(box):g}). Shorten its range or enlarge the box."
        )
    parts = []
    for x in _shifts(box[0], cutoff):
        for y in _shifts(box[1], cutoff):
            shift = np.array([x, y, 0.0])
            separation = nearest.separation + shift
            near = np.einsum("ij,ij->i", separation, separation) < of_pairs**2
            parts.append((nearest.first[near], nearest.second[near], separation[near]))
            if (x, y) > (0, 0):
                own = np.flatnonzero(math.hypot(x, y) < cutoffs)
                parts.append((own, own, np.tile(shift, (len(own), 1))))
    first, second, separation = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Pairs(first, second, separation, np.linalg.norm(separation, axis=1))


def _shifts(period: float, cutoff: float) -> list[float]:
    if math.isinf(period):
        return [0.0]
    shells = int(cutoff / period + 0.5)
    return [shell * period for shell in range(-shells, shells + 1)]
