"""The attraction of Asakura and Oosawa, by small ideal depletants."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from ..._numerics.formulas import Real
from ..._schema.table import refusal
from ..._schema.values import Energy, Fraction, Length
from .table import Potential


class _Osmotic(NamedTuple):
    pressure: float
    radius: float

    def push(self, gap: float, a: float, b: float) -> float:
        """The pressure on the disc in which the zones that exclude depletants meet."""
        gap, zone = max(gap, 0.0), a + self.radius
        r = a + b + gap
        to_disc = (r * r + zone**2 - (b + self.radius) ** 2) / (2 * r) if b else r - self.radius
        return -self.pressure * math.pi * (zone**2 - to_disc**2)


class Depletion(Potential):
    """The depletants' pressure, times the volume that they gain where two excluded zones overlap.

    Give their `volume_fraction` in the free fluid, or the `strength`: the depth of the well of
    two touching spheres of the run's radius.
    """

    rivals = (("strength", "volume_fraction"),)
    kind: Literal["depletion"] = "depletion"
    depletant_radius: Length
    strength: Energy | None = None
    volume_fraction: Fraction | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.strength is None and self.volume_fraction is None:
            raise refusal("strength", "give it, or the depletants' volume_fraction.")
        return self

    def _law(self, kT: float, radius: float) -> _Osmotic:
        size = self.depletant_radius
        if self.strength is not None:
            return _Osmotic(self.strength / (2 * math.pi * size**2 * (radius + 2 * size / 3)), size)
        if not kT:
            raise refusal(
                "volume_fraction", "depletants have no pressure at kT = 0. Give strength."
            )
        return _Osmotic((self.volume_fraction or 0.0) * kT / (4 * math.pi / 3 * size**3), size)

    def _warnings(self, kT: float, radius: float) -> Iterator[str]:
        yield from super()._warnings(kT, radius)
        if (self.volume_fraction or 0) > 3:
            yield f'The volume_fraction is {self.volume_fraction:g}. Write 20% as "20 %".'

    def _reach(self, a: Real, b: Real) -> Real:
        return 2 * self.depletant_radius
