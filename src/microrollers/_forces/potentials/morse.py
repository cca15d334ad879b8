"""Morse's well."""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import PlainValidator

from ..._numerics.formulas import Real
from ..._schema import units
from ..._schema.values import Energy, Length, number
from ..repulsion import RANGES
from .table import Potential

_CORE = 3.0  # ranges inside the well, where the energy is 363 strengths; the force grows no further


class _Well(NamedTuple):
    strength: float
    range: float
    gap: float

    def push(self, gap: float, a: float, b: float) -> float:
        decay = math.exp(min((self.gap - gap) / self.range, _CORE))
        return 2 * self.strength / self.range * decay * (decay - 1)


class Morse(Potential):
    """strength·(x² − 2x), with x = exp((well_gap − gap)/range).

    The force is dropped beyond `max_gap`, by default 20 ranges past the well.
    """

    kind: Literal["morse"] = "morse"
    strength: Energy
    range: Length
    well_gap: Annotated[float, PlainValidator(number(units.LENGTH, "not negative"))] = 0.0
    max_gap: Length | None = None

    def _law(self, kT: float, radius: float) -> _Well:
        return _Well(self.strength, self.range, self.well_gap)

    def _reach(self, a: Real, b: Real) -> Real:
        return self.max_gap or self.well_gap + RANGES * self.range
