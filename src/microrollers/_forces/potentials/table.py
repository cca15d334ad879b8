"""What the tables of all potentials have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from ..._core.domain import Walls
from ..._numerics.formulas import Real
from ..._schema.table import Table, refusal
from ..central import Law
from ..selection import Names


class Potential(Table):
    """It acts `between` pairs, with the floor, the ceiling or either wall, or on both kinds.

    Only the given `species` feel it, all by default. A pair is one of those and one of the
    `partners`, which are by default the same.
    """

    kind: str
    between: Literal["pairs", "wall", "floor", "ceiling", "both"] = "pairs"
    species: Names | None = None
    partners: Names | None = None

    @model_validator(mode="after")
    def _check_partners(self) -> Self:
        if self.partners is not None and not self._in_pairs:
            raise refusal("partners", f"they are for pairs, not for the {self.between}. Drop them.")
        return self

    @property
    def _in_pairs(self) -> bool:
        return self.between in ("pairs", "both")

    def _walls(self, walls: Walls) -> Walls:
        return {"pairs": (), "floor": walls[:1], "ceiling": walls[1:]}.get(self.between, walls)

    @abstractmethod
    def _law(self, kT: float, radius: float) -> Law:
        """`radius` is the run's own."""

    @abstractmethod
    def _reach(self, a: Real, b: Real) -> Real:
        """The gap from which the force is dropped. For pairs it must be linear in a + b."""

    def _warnings(self, kT: float, radius: float) -> Iterator[str]:
        """About likely slips of units."""
        for key in ("range", "depletant_radius", "sigma", "min_gap"):
            if (length := getattr(self, key, None)) and not 1e-5 < length / radius < 30:
                yield (
                    f"The {key} of the {self.kind} force is {length / radius:.3g} radii. Plain "
                    'lengths are in µm; a unit can be given, as in "40 nm".'
                )
        for key in ("strength", "hamaker"):
            if kT and (energy := getattr(self, key, None)) and not 1e-6 < abs(energy) / kT < 1e6:
                yield (
                    f"The {key} of the {self.kind} force is {energy / kT:.3g} kT. Plain energies "
                    'are in pN·µm; a unit can be given, as in "8 kT" or "1e-20 J".'
                )
