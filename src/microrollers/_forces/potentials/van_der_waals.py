"""Hamaker's attraction, without retardation."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..._numerics.formulas import Real
from ..._schema.values import Length, SignedEnergy
from .table import Potential

_REACH = 2  # in touching distances, where a pair's energy is 4e-5 of the Hamaker constant


class _Hamaker(NamedTuple):
    constant: float
    min_gap: float

    def push(self, gap: float, a: float, b: float) -> float:
        gap = max(gap, self.min_gap)
        if not b:
            return -2 / 3 * self.constant * a**3 / (gap * (gap + 2 * a)) ** 2
        outer = gap * (gap + 2 * (a + b))
        return (
            -32
            / 3
            * self.constant
            * (a * b) ** 3
            * (a + b + gap)
            / (outer * (outer + 4 * a * b)) ** 2
        )


class VanDerWaals(Potential):
    """The energy of two spheres, or of a sphere and a half-space, with this `hamaker` constant.

    Below `min_gap`, which stands for a coating or roughness, the force grows no further. It is
    dropped beyond `max_gap`: by default 2(a + b) for a pair, and nowhere for a wall.
    """

    kind: Literal["van_der_waals"] = "van_der_waals"
    hamaker: SignedEnergy
    min_gap: Length
    max_gap: Length | None = None

    def _law(self, kT: float, radius: float) -> _Hamaker:
        return _Hamaker(self.hamaker, self.min_gap)

    def _reach(self, a: Real, b: Real) -> Real:
        return self.max_gap or np.where(b, _REACH * (a + b), math.inf)
