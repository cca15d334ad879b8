"""The tables that describe particles: [particles] and [[species]]."""

import math
import numbers
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, StrictBool, model_validator

from .._forces.drives import Drive
from .._schema import units
from .._schema.relative import resolved
from .._schema.table import Rivals, Table, refusal
from .._schema.values import (
    Indices,
    Rows,
    Vector,
    between,
    brief,
    checked_file,
    checked_positions,
    checked_rows,
    number,
    sequence,
    whole,
)
from .arrangements import ArrangementTable
from .limits import MAX_PARTICLES

check_radius = number(units.LENGTH, "positive", absolute=True)


def _orientations(value: Any) -> Rows | str:
    if isinstance(value, str):
        if value != "random":
            raise ValueError(f'it must be "random" or a list of quaternions, not {brief(value)}')
        return value
    return checked_rows(value, "orientations", 4)


def _moment(value: Any) -> tuple[float, ...]:
    vector = [value, 0.0, 0.0] if isinstance(value, str | numbers.Real) else value
    return sequence(number(units.MOMENT), 3)(vector)


def _name(value: Any) -> str:
    if not (isinstance(value, str) and value.isprintable() and value and value == value.strip()):
        raise ValueError(f"it must be text on one line, with no space round it, not {brief(value)}")
    return value


Weight = Annotated[float, PlainValidator(number(units.FORCE))]
Moment = Annotated[Vector, PlainValidator(_moment)]
Susceptibility = Annotated[float, between(-1.5, 3)]  # the bounds for a sphere
PLACING_KEYS = ("count", "start", "file", "frame", "positions", "orientations")
_WEIGHTS = ("weight", "buoyant_mass", "density_difference")


class Group(Table):
    """The keys that [particles] and [[species]] share."""

    rivals: ClassVar[Rivals] = (_WEIGHTS, ("file", "positions", "start"))
    buoyant_mass: Annotated[float, PlainValidator(number(units.MASS, needs_unit=True))] | None = (
        None
    )
    density_difference: (
        Annotated[float, PlainValidator(number(units.DENSITY, needs_unit=True, absolute=True))]
        | None
    ) = None
    count: Annotated[int, PlainValidator(whole(1, MAX_PARTICLES))] | None = None
    start: ArrangementTable | None = None
    file: Annotated[str, PlainValidator(checked_file)] | None = None
    frame: Annotated[int, PlainValidator(whole(-(2**63)))] | None = None
    positions: Annotated[Rows, PlainValidator(checked_positions)] | None = None
    orientations: Annotated[Rows | str, PlainValidator(_orientations)] | None = None

    @property
    def places_particles(self) -> bool:
        """Whether this table brings particles of its own."""
        return not (self.count is None and self.file is None and self.positions is None)

    @model_validator(mode="after")
    def _check_group(self) -> Self:
        if self.start is not None and self.count is None:
            raise refusal("count", "a generated start needs the number of particles. Add it.")
        if self.frame is not None and self.file is None:
            raise refusal("frame", "it picks a frame of a file, but no file is given.")
        if self.orientations is not None and not self.places_particles:
            raise refusal("orientations", "give them in the table that places the particles.")
        if self.buoyant_mass is not None:
            self._settle(weight=self.buoyant_mass * units.GRAVITY, buoyant_mass=None)
        if self.density_difference is not None:
            per_radius_cubed = 4 * math.pi / 3 * self.density_difference * units.GRAVITY
            if isinstance(self, Particles):
                weight = per_radius_cubed * self.radius**3
            else:
                text = f"{per_radius_cubed!r} pN*a^3/um^3"
                weight = resolved(units.Quantity(per_radius_cubed, radius_power=3), text)
            self._settle(weight=weight, density_difference=None)
        return self


class Particles(Group):
    """Spheres of one `radius`, and where they start.

    Give `count` (arranged by `start`, if not uniformly), or a `file`, or (n, 3) `positions`.
    The buoyant `weight` is a force; `buoyant_mass` or `density_difference` may stand for it.
    `moment` is a permanent magnetic moment in the body's frame (one number: along its x axis),
    and `susceptibility` gives an induced one.
    """

    radius: Annotated[float, PlainValidator(check_radius)]
    weight: Weight = 0.0
    moment: Moment = (0.0, 0.0, 0.0)
    susceptibility: Susceptibility = 0.0


class Species(Group):
    """A named group. What it leaves out, it takes from `Particles` and the common `Drive`.

    It adds particles of its own, by the keys of `Particles`, or claims some of theirs: those at
    `indices`, or else those that carry its name in their file. `fixed` ones never move.
    """

    rivals = (*Group.rivals, *(("indices", key) for key in ("count", "file", "positions")))
    name: Annotated[str, PlainValidator(_name)]
    weight: Weight | None = None
    moment: Moment | None = None
    susceptibility: Susceptibility | None = None
    drive: Drive | None = None
    fixed: StrictBool = False
    indices: Indices | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fixed and self.drive is not None and self.drive.kind != "none":
            raise refusal("drive", "fixed particles cannot turn. Drop the drive, or use a trap.")
        return self
