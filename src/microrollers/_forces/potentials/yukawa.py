"""The screened Coulomb force."""

import math
from typing import Literal, NamedTuple

from ..._numerics.formulas import Real
from ..._schema.values import Length, SignedEnergy
from ..repulsion import RANGES
from .table import Potential


class _Screened(NamedTuple):
    strength: float
    range: float

    def push(self, gap: float, a: float, b: float) -> float:
        gap = max(gap, 0.0)
        energy, r = self.strength * math.exp(-gap / self.range), a + b + gap
        return energy * (a + b) / r * (1 / self.range + 1 / r) if b else energy / self.range


class Yukawa(Potential):
    """strength·exp(−gap/range), for a pair times (a + b)/r. A negative `strength` attracts.

    `range` is the Debye length. The force is dropped beyond `max_gap`, by default 20 ranges.
    """

    kind: Literal["yukawa"] = "yukawa"
    strength: SignedEnergy
    range: Length
    max_gap: Length | None = None

    def _law(self, kT: float, radius: float) -> _Screened:
        return _Screened(self.strength, self.range)

    def _reach(self, a: Real, b: Real) -> Real:
        return self.max_gap or RANGES * self.range
