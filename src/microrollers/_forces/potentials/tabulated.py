"""A potential from the user's own numbers."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
import scipy
from pydantic import PlainValidator, model_validator

from ..._errors import InputError
from ..._files.energies import read_energies
from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real
from ..._schema import units
from ..._schema.table import refusal
from ..._schema.values import checked_file, number, sequence
from .table import Potential

Lengths = Annotated[tuple[float, ...], PlainValidator(sequence(number(units.LENGTH)))]


class _Cubics(NamedTuple):
    knots: Floats
    forces: Floats  # (intervals, 3): the coefficients of a parabola, highest power first
    from_centres: bool

    def push(self, gap: float, a: float, b: float) -> float:
        x = max(gap + (a + b) * self.from_centres, self.knots[0])
        low, high = 0, len(self.forces)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.knots[middle] <= x else (low, middle)
        x -= self.knots[low]
        return (self.forces[low, 0] * x + self.forces[low, 1]) * x + self.forces[low, 2]


class Tabulated(Potential):
    """The `energies` at some `gaps`, or `distances` between centres, joined by monotone cubics.

    Or give `file`, whose columns are named gap or distance, and energy; it is read at once. The
    force is constant below the first row, and zero beyond the last.
    """

    rivals = (("gaps", "distances"),)
    kind: Literal["table"] = "table"
    gaps: Lengths | None = None
    distances: Lengths | None = None
    energies: Annotated[tuple[float, ...], PlainValidator(sequence(number(units.ENERGY)))]

    def __init__(self, /, **values: Any) -> None:
        if (file := values.pop("file", None)) is not None:
            values |= _columns(file, values)
        super().__init__(**values)

    @model_validator(mode="after")
    def _check(self) -> Self:
        key, knots = "gaps" if self.distances is None else "distances", self._knots
        if len(knots) != len(self.energies) or len(knots) < 2:
            found = f"there are {len(knots)} for {len(self.energies)} energies"
            raise refusal(key, f"{found}. Give one for each, and at least two.")
        # Multiples of a have no order until they belong to a simulation.
        for before, after in itertools.pairwise(k for k in knots if not isinstance(k, str)):
            if after <= before:
                raise refusal(key, f"{after:g} follows {before:g}. They must increase.")
        return self

    @property
    def _knots(self) -> tuple[float, ...]:
        return self.gaps or self.distances or ()

    def _law(self, kT: float, radius: float) -> _Cubics:
        slopes = scipy.interpolate.PchipInterpolator(self._knots, self.energies).derivative()
        return _Cubics(np.array(self._knots), -slopes.c.T.copy(), self.gaps is None)

    def _reach(self, a: Real, b: Real) -> Real:
        return self._knots[-1] - (a + b) * (self.gaps is None)

    def _warnings(self, kT: float, radius: float) -> Iterator[str]:
        spread, last = float(np.ptp(self.energies)), self.energies[-1]
        if kT and spread and not 1e-3 < spread / kT < 1e6:
            yield (
                f"The table's energies span {spread / kT:.3g} kT. Plain energies are in pN·µm; "
                'a unit can be given, as in "2 kT" or a column "energy (kT)".'
            )
        if abs(last) > 0.05 * (kT or spread) and abs(last - self.energies[-2]) > 0:
            yield (
                f"The table ends at an energy of {last:.3g}, not at zero. There is no force beyond "
                "its last row, so all its energies are in effect lower by that. Extend it."
            )
        if self._reach(radius, radius * self._in_pairs) > 30 * radius:
            yield (
                f"The table reaches {self._knots[-1] / radius:.3g} radii. Plain lengths are in µm; "
                'a unit can be given, as in "40 nm" or a column "gap (nm)".'
            )


def _columns(file: Any, given: Mapping[str, Any]) -> dict[str, list[str]]:
    if any(given.get(key) is not None for key in ("gaps", "distances", "energies")):
        raise refusal("file", "the table's numbers are given too. Keep only one of them.")
    try:
        return read_energies(checked_file(file))
    except (InputError, ValueError) as error:
        raise refusal("file", str(error)) from None
