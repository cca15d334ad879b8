"""The tables that describe particles: [particles] and [[species]]."""

import math
import numbers
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, StrictBool, model_validator

from .._files.starts import Start, read_start
from .._forces.drives import Drive
from .._schema import units
from .._schema.relative import Relative, resolved
from .._schema.table import Rivals, Table, refusal
from .._schema.values import (
    Indices,
    Length,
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
from .._shapes.tables import Shape, SlipTable, Speed
from .arrangements import ArrangementTable
from .limits import MAX_PARTICLES

check_radius = number(units.LENGTH, "positive", absolute=True)


def _orientations(value: Any) -> Rows | str:
    if isinstance(value, str):
        if value != "random":
            raise ValueError(f'it must be "random" or a list of quaternions, not {brief(value)}')
        return value
    return checked_rows(value, "orientations", 4)


def _radii(value: Any) -> tuple[float, ...] | str:
    if not isinstance(value, str):
        return sequence(number(units.LENGTH, "positive"))(value)
    if value not in ("file", "nominal"):
        raise ValueError(f'it must be a list of radii, "file" or "nominal", not {brief(value)}')
    return value


def _polydispersity(value: Any) -> float:
    spread = number(units.NUMBER, "not negative")(value)
    if spread >= 1:
        raise ValueError(f'it is a fraction, so {value} is too large. Write 4% as 0.04 or "4 %"')
    return spread


def _moment(value: Any) -> tuple[float, ...]:
    vector = [value, 0.0, 0.0] if isinstance(value, str | numbers.Real) else value
    return sequence(number(units.MOMENT), 3)(vector)


def _name(value: Any) -> str:
    if not (isinstance(value, str) and value.isprintable() and value and value == value.strip()):
        raise ValueError(f"it must be text on one line, with no space round it, not {brief(value)}")
    return value


def _times_cube(factor: float, radius: float | Relative | None) -> float:
    """A force. Without a radius, it is that of [particles]."""
    if radius is None:
        return resolved(units.Quantity(factor, radius_power=3), f"{factor!r} pN*a^3/um^3")
    if isinstance(radius, Relative):
        size, unit = units.number_and_unit(radius)
        return number(units.FORCE)(f"{factor * size**3!r} pN*({unit})^3/um^3")
    return factor * radius**3


Weight = Annotated[float, PlainValidator(number(units.FORCE))]
Moment = Annotated[Vector, PlainValidator(_moment)]
Susceptibility = Annotated[float, between(-1.5, 3)]  # the bounds for a sphere
PLACING_KEYS = ("count", "start", "file", "frame", "positions", "orientations", "radii")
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
    polydispersity: Annotated[float, PlainValidator(_polydispersity)] | None = None
    radii: Annotated[tuple[float, ...] | str, PlainValidator(_radii)] | None = None
    shape: Shape | None = None
    centre_of_mass: Annotated[Vector, PlainValidator(sequence(number(units.LENGTH), 3))] | None = (
        None
    )
    slip: SlipTable | None = None
    swim_speed: Speed | None = None

    @property
    def places_particles(self) -> bool:
        """Whether this table brings particles of its own."""
        return not (self.count is None and self.file is None and self.positions is None)

    def _start(self) -> Start:
        """The chosen frame of `file`."""
        assert self.file is not None
        return read_start(self.file, -1 if self.frame is None else self.frame)

    @model_validator(mode="after")
    def _check_group(self) -> Self:
        if isinstance(self.radii, tuple):
            if self.polydispersity:
                raise refusal("radii", "polydispersity is given too. Keep only one of them.")
            if not self.places_particles:
                self._settle(count=len(self.radii))
        if self.radii == "file" and self.file is None:
            raise refusal("radii", "they are to come from the start file, but no file is given.")
        if self.start is not None and self.count is None:
            raise refusal("count", "a generated start needs the number of particles. Add it.")
        if self.frame is not None and self.file is None:
            raise refusal("frame", "it picks a frame of a file, but no file is given.")
        if self.orientations is not None and not self.places_particles:
            raise refusal("orientations", "give them in the table that places the particles.")
        if self.buoyant_mass is not None:
            self._settle(weight=self.buoyant_mass * units.GRAVITY, buoyant_mass=None)
        if self.density_difference is not None and self.shape is not None:
            # The volume is not known until the shape is made.
            if not isinstance(density := self.density_difference, str):
                self._settle(density_difference=f"{density!r} {units.DENSITY.unit}", weight=None)
        elif self.density_difference is not None:
            per_radius_cubed = 4 * math.pi / 3 * self.density_difference * units.GRAVITY
            weight = _times_cube(per_radius_cubed, dict(self)["radius"])
            self._settle(weight=weight, density_difference=None)
        return self


class Particles(Group):
    """Spheres, or rigid bodies of a `shape`, and where they start.

    Give `count` (arranged by `start`, if not uniformly), or a `file`, or (n, 3) `positions`.
    Their sizes are `radius`, spread by `polydispersity` (standard deviation over mean), or else
    `radii`: a list, "file" for those of the file, or "nominal" to ignore those.
    The buoyant `weight` is a force; `buoyant_mass` or `density_difference` may stand for it. It is
    that of a sphere of `radius`, and goes with the volume.
    `moment` is a permanent magnetic moment in the body's frame (one number: along its x axis),
    and `susceptibility` gives an induced one. `swim_speed` is along that axis too, and `slip` is
    the fluid's velocity relative to each bead or blob: rows, a .slip file, or a squirmer's modes.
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

    rivals = (*Group.rivals, *(("indices", key) for key in ("count", "file", "positions", "radii")))
    name: Annotated[str, PlainValidator(_name)]
    radius: Length | None = None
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
