"""What a force sees: the particles at one instant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods, nearest_image
from .._numerics.neighbours import Pairs, neighbour_pairs

MAX_IMAGE_SHELLS = 50


@dataclass(frozen=True, eq=False)
class State:
    """The particles at one instant. Do not write to its arrays.

    Attributes:
        positions: (n, 3) centres, never wrapped into the box. The wall is z = 0.
        orientations: (n, 4) unit quaternions, scalar first.
        time: Simulated time.
        radius: The radius of every particle.
        box: The periods along x and y, inf for an open axis.
        species: (n,) indices into `species_names`.
        species_names: The name of each species.
    """

    positions: Floats
    orientations: Floats
    time: float
    radius: float
    box: Periods
    species: Ints
    species_names: tuple[str, ...]
    _searches: dict[float, Pairs] = field(default_factory=dict, init=False, repr=False)

    def pairs(self, cutoff: float) -> Pairs:
        """Every pair of centres closer than `cutoff`, once: (first, second, separation, distance).

        `separation` points from `first` to `second`. Where the cut-off exceeds half a period,
        each periodic image in range is a pair of its own, a particle's own images included.
        """
        # Filtering a wider search would make the order of sums depend on who asked first,
        # and a resumed run would no longer match bit for bit.
        if cutoff not in self._searches:
            if not cutoff > 0:
                raise InputError(f"The cut-off of a pair search must be positive, not {cutoff}.")
            pairs = neighbour_pairs(self.positions, self.box, cutoff)
            if 2 * cutoff > min(self.box):
                pairs = _with_images(pairs, len(self.positions), self.box, cutoff)
            self._searches[cutoff] = pairs
        return self._searches[cutoff]

    def nearest_image(self, vectors: Floats) -> Floats:
        """The shortest periodic copies of separation vectors, (..., 3)."""
        return nearest_image(vectors, self.box)

    def moved(self, positions: Floats, orientations: Floats, time: float) -> "State":
        """The same particles in another configuration."""
        return State(
            positions, orientations, time, self.radius, self.box, self.species, self.species_names
        )


Force = Callable[[State], Floats]


def _with_images(nearest: Pairs, count: int, box: Periods, cutoff: float) -> Pairs:
    if cutoff > MAX_IMAGE_SHELLS * min(box):
        raise InputError(
            f"A pair force reaches {cutoff:g}, more than {MAX_IMAGE_SHELLS} periods of the box "
            f"({min(box):g}). Shorten its range or enlarge the box."
        )
    everyone = np.arange(count, dtype=nearest.first.dtype)
    parts = []
    for x in _shifts(box[0], cutoff):
        for y in _shifts(box[1], cutoff):
            shift = np.array([x, y, 0.0])
            separation = nearest.separation + shift
            near = np.einsum("ij,ij->i", separation, separation) < cutoff**2
            parts.append((nearest.first[near], nearest.second[near], separation[near]))
            if (x, y) > (0, 0) and math.hypot(x, y) < cutoff:
                parts.append((everyone, everyone, np.tile(shift, (count, 1))))
    first, second, separation = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Pairs(first, second, separation, np.linalg.norm(separation, axis=1))


def _shifts(period: float, cutoff: float) -> list[float]:
    if math.isinf(period):
        return [0.0]
    shells = int(cutoff / period + 0.5)
    return [shell * period for shell in range(-shells, shells + 1)]
