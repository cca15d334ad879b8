"""The tables under [[forces]]."""

import numbers
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator, StrictBool, model_validator

from . import units
from .particles import Rows, check_file_or_positions
from .table import Rivals, Table, by_kind, refusal
from .values import (
    Energy,
    Indices,
    Length,
    PlanePoint,
    Stiffness,
    Vector,
    brief,
    number,
    sequence,
    whole,
)

VACUUM_COUPLING = 0.1  # µ₀/4π in pN/mA², which goes with fields in mT


def _names(value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise ValueError(f"it must be the name of a species or a list of names, not {brief(value)}")
    return tuple(names)


def _stiffness_by_axis(value: Any) -> tuple[float, ...]:
    values = [value] * 3 if isinstance(value, str | numbers.Real) else value
    return sequence(number(units.STIFFNESS, "not negative"), 3)(values)


class Selective(Table):
    """A force on all particles, or only on the given `species` or `indices`."""

    rivals: ClassVar[Rivals] = (("species", "indices"),)
    species: Annotated[tuple[str, ...], PlainValidator(_names)] | None = None
    indices: Indices | None = None


class Resting(Selective):
    """A force that is set up from positions: those of the start, or `rest`, a file or rows."""

    rest: Annotated[str | Rows, PlainValidator(check_file_or_positions)] | None = None


class SoftRepulsion(Table):
    """The energy strength·exp(−gap/range) between surfaces, continued linearly into overlap."""

    kind: Literal["soft_repulsion"] = "soft_repulsion"
    strength: Energy
    range: Length
    between: Literal["pairs", "wall", "both"] = "both"


class HeightTrap(Selective):
    """The energy ½·stiffness·(z − height)²."""

    kind: Literal["height_trap"] = "height_trap"
    height: Length
    stiffness: Stiffness


class Trap(Resting):
    """A harmonic trap at `centre`, or one where each particle starts.

    `stiffness` is one number, or three for x, y and z.
    """

    kind: Literal["trap"] = "trap"
    stiffness: Annotated[Vector, PlainValidator(_stiffness_by_axis)]
    centre: Annotated[Vector, PlainValidator(sequence(number(units.LENGTH), 3))] | None = None


class Confinement(Selective):
    """Soft side walls: ½·stiffness·d² for a centre that is d outside a channel or a circle.

    `width` is the channel's width along the axis `across`, or the circle's diameter.
    """

    kind: Literal["confinement"] = "confinement"
    shape: Literal["channel", "circle"] = "channel"
    width: Annotated[float, PlainValidator(number(units.LENGTH, "not negative"))]
    stiffness: Stiffness
    across: Literal["x", "y"] = "y"
    centre: PlanePoint = (0.0, 0.0)


class Bonds(Resting):
    """Springs ½·stiffness·(r − length)², and bending·(1 − cos θ) where two of them meet.

    They join the listed `pairs`, or the particles that start `within` a distance of each other,
    or else each particle to the next. Without `length`, each keeps its length at the start.
    """

    rivals = (("species", "indices", "pairs"), ("pairs", "within"))
    kind: Literal["bonds"] = "bonds"
    stiffness: Stiffness
    length: Length | None = None
    bending: Energy = 0.0
    pairs: (
        Annotated[tuple[tuple[int, int], ...], PlainValidator(sequence(sequence(whole(0), 2)))]
        | None
    ) = None
    within: Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        seen = set()
        for pair in self.pairs or ():
            if pair[0] == pair[1] or frozenset(pair) in seen:
                raise refusal("pairs", f"{list(pair)} is repeated or joins a particle to itself.")
            seen.add(frozenset(pair))
        return self


class Dipoles(Table):
    """Forces and torques between the particles' magnetic moments.

    They fade out towards `cutoff`: by default 40 radii in a periodic box, and none in an open
    domain. With `mutual`, induced moments respond to each other as well as to the applied field.
    """

    kind: Literal["dipoles"] = "dipoles"
    cutoff: (
        Annotated[float, PlainValidator(number(units.LENGTH, "positive", infinite=True))] | None
    ) = None
    mutual: StrictBool = False
    coupling: Annotated[float, PlainValidator(number(units.PERMEABILITY, "positive"))] = (
        VACUUM_COUPLING
    )


FORCE_TABLES = (SoftRepulsion, HeightTrap, Trap, Confinement, Bonds, Dipoles)
ForceTable = Annotated[
    SoftRepulsion | HeightTrap | Trap | Confinement | Bonds | Dipoles,
    PlainValidator(by_kind(*FORCE_TABLES)),
]
