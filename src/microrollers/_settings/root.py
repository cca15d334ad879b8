"""All the settings of a run, and its simpler tables."""

import math
from typing import Annotated, Any, Literal, Self, cast

from pydantic import PlainValidator, StrictBool, model_validator

from .._core.domain import Walls, walls_for
from .._forces.dipoles import Dipoles
from .._forces.drives import Drive
from .._forces.field import MagneticField
from .._forces.flow import Flow, profile_at
from .._forces.gravity import Gravity
from .._forces.kinds import ForceTable
from .._forces.repulsion import Contact
from .._hydrodynamics.hydrodynamics import (
    WHY_ALL_IMAGES,
    Hydrodynamics,
    Lubrication,
    Preconditioning,
    Summation,
)
from .._hydrodynamics.kernels.profile import Profile
from .._numerics.box import OPEN, Periods
from .._schema import units
from .._schema.relative import SCALES, Scales
from .._schema.table import Table, plain, refusal
from .._schema.values import (
    Duration,
    Fraction,
    Length,
    between,
    brief,
    number,
    sequence,
    whole,
)
from .particles import Particles, Species, check_radius

FORMAT_VERSION = 1


def _period(value: Any) -> float:
    return math.inf if value is None else number(units.LENGTH, "positive", infinite=True)(value)


def _box_size(value: Any) -> tuple[float, ...] | str:
    return value if isinstance(value, str) and value == "file" else sequence(_period, 2)(value)


def _python_part(value: Any) -> str:
    if value not in ("forces", "steering"):
        raise ValueError(f'it may list "forces" and "steering", not {brief(value)}')
    return str(value)


class Fluid(Table):
    """The `viscosity`, and either `kT` or a `temperature` in kelvin. kT = 0 turns noise off."""

    rivals = (("kT", "temperature"),)
    viscosity: Annotated[float, PlainValidator(number(units.VISCOSITY, "positive", absolute=True))]
    kT: (
        Annotated[float, PlainValidator(number(units.ENERGY, "not negative", absolute=True))] | None
    ) = None
    temperature: (
        Annotated[float, PlainValidator(number(units.TEMPERATURE, "not negative"))] | None
    ) = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.temperature is not None:
            self._settle(kT=units.BOLTZMANN * self.temperature, temperature=None)
        if self.kT is None:
            raise refusal("kT", "give kT or a temperature. kT = 0 turns Brownian motion off.")
        return self


class Box(Table):
    """Periods `size` = (Lx, Ly), where inf leaves an axis open, or a square's `area_fraction`.

    `size` = "file" takes the periods of the start file.
    """

    rivals = (("size", "area_fraction"),)
    size: Annotated[tuple[float, float] | Literal["file"], PlainValidator(_box_size)] | None = None
    area_fraction: Fraction | None = None

    @property
    def _periods(self) -> Periods:
        """Those that `size` states. In `Settings`, the file's have taken the place of "file"."""
        return self.size if isinstance(self.size, tuple) else OPEN


class Ceiling(Table):
    """A second wall at this `height`. If `sealed`, no net flux passes through a periodic box."""

    height: Length
    sealed: StrictBool = False


class HydrodynamicsOptions(Table):
    """The keywords of `Hydrodynamics` that the other tables do not fix."""

    images: Annotated[int, PlainValidator(whole(0, 100))] | None = None
    lubrication: Lubrication = cast(Lubrication, Hydrodynamics.lubrication)
    method: Summation = cast(Summation, Hydrodynamics.method)
    accuracy: Annotated[float, between(1e-14, 0.5)] = Hydrodynamics.accuracy
    tolerance: Annotated[float, between(1e-14, 0.5)] = Hydrodynamics.tolerance
    preconditioner: Preconditioning = cast(Preconditioning, Hydrodynamics.preconditioner)


class Run(Table):
    """`steps` steps of length `dt`. Without a `seed`, one is drawn and recorded.

    `lacks` names what a saved run had from Python, which no settings can hold.
    """

    dt: Duration
    steps: Annotated[int, PlainValidator(whole(0))] = 1000
    save_every: Annotated[int, PlainValidator(whole(1))] = 1
    seed: Annotated[int, PlainValidator(whole(0))] | None = None
    integrator: Literal["sts", "euler_maruyama"] = "sts"
    checkpoint_seconds: Annotated[float, PlainValidator(number(units.TIME, "not negative"))] = 60.0
    start_time: Annotated[float, PlainValidator(number(units.TIME, "not negative"))] = 0.0
    lacks: Annotated[tuple[str, ...], PlainValidator(sequence(_python_part))] | None = None


class Settings(Table):
    """Everything that a run file can say, in plain numbers. Tables may be given as mappings."""

    format_version: Annotated[int, PlainValidator(whole(1))] = FORMAT_VERSION
    fluid: Fluid
    particles: Particles
    box: Box = Box()
    ceiling: Ceiling | None = None
    flow: Flow | None = None
    hydrodynamics: HydrodynamicsOptions = HydrodynamicsOptions()
    contact: Contact = Contact()
    gravity: Gravity = Gravity()
    drive: Drive | None = None
    field: MagneticField | None = None
    species: tuple[Species, ...] = ()
    forces: tuple[ForceTable, ...] = ()
    run: Run

    def __init__(self, /, **tables: Any) -> None:
        _refuse_unknown_volumes(tables)
        tables = plain(tables)
        _refuse_newer(tables.get("format_version"))
        token = SCALES.set(_scales(tables))
        try:
            super().__init__(**tables)
        finally:
            SCALES.reset(token)

    @property
    def kT(self) -> float:
        """The thermal energy, however it was given."""
        return self.fluid.kT or 0.0

    @property
    def dipoles(self) -> Dipoles | None:
        """The entry of `forces` that makes moments interact, if there is one."""
        return next((force for force in self.forces if isinstance(force, Dipoles)), None)

    @property
    def _walls(self) -> Walls:
        return walls_for(None if self.ceiling is None else self.ceiling.height)

    @property
    def _ceiling_height(self) -> float:
        return math.inf if self.ceiling is None else self.ceiling.height

    def _flow_at(self, time: float) -> Profile | None:
        return None if self.flow is None else profile_at(self.flow, self._ceiling_height, time)

    def _with(self, table: str, **values: Any) -> Self:
        """A copy with other values in one table. They are not checked."""
        return self.model_copy(update={table: getattr(self, table).model_copy(update=values)})

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [species.name for species in self.species]
        for k, name in enumerate(names):
            if name in names[:k]:
                raise refusal(("species", k, "name"), f"{name!r} is used twice. Rename one.")
        dipoles = [k for k, force in enumerate(self.forces) if isinstance(force, Dipoles)]
        if len(dipoles) > 1:
            raise refusal(("forces", dipoles[1]), "the dipoles are listed twice. Remove one.")
        if self.box.size == "file":
            self._settle(box=Box(size=self._box_of_start()))
        self._check_cell()
        return self

    def _box_of_start(self) -> Periods:
        for group in (self.particles, *self.species):
            if group.file is not None and (box := group._start().box) != OPEN:
                return box
        cause = "no start file states a periodic box with right angles"
        raise refusal(("box", "size"), f"{cause}. Give the periods, as in [20, 20].")

    def _check_cell(self) -> None:
        ceiling, flow = self.ceiling, self.flow
        periodic = self.box.area_fraction or min(self.box._periods) < math.inf
        if ceiling and periodic and self.hydrodynamics.images is not None:
            raise refusal(("hydrodynamics", "images"), f"it cannot be set {WHY_ALL_IMAGES}")
        if flow and not ceiling and flow.centre_speed is not None:
            raise refusal(("flow", "centre_speed"), "it needs a [ceiling]. Or give a shear_rate.")
        if flow and ceiling and flow.shear_rate is not None:
            remedy = "Give centre_speed, which is the shear rate at the walls times height/4."
            raise refusal(
                ("flow", "shear_rate"), f"under a ceiling the flow is a parabola. {remedy}"
            )
        if flow and ceiling and ceiling.sealed:
            raise refusal(
                ("ceiling", "sealed"), "no [flow] passes through a sealed cell. Drop one."
            )


def _refuse_unknown_volumes(tables: dict[str, Any]) -> None:
    """A species turns its density into a sphere's weight before it knows what it inherits."""
    common, species = plain(tables.get("particles")), tables.get("species")
    if not (isinstance(common, dict) and "shape" in common and isinstance(species, list | tuple)):
        return
    for k, table in enumerate(species):
        given = table.model_fields_set if isinstance(table, Table) else plain(table)
        if isinstance(given, set | dict) and "density_difference" in given and "shape" not in given:
            raise refusal(("species", k), "with a density_difference of its own, repeat the shape.")


def _refuse_newer(version: Any) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise refusal(
            "format_version",
            f"the file has version {version}, but this microrollers reads up to "
            f"{FORMAT_VERSION}. Upgrade microrollers.",
        )


def _scales(tables: dict[str, Any]) -> Scales | None:
    """kT and the radius, or None if they are faulty: the full check then says how."""
    try:
        return Scales(Fluid(**tables["fluid"]).kT or 0, check_radius(tables["particles"]["radius"]))
    except (ValueError, KeyError, TypeError):
        return None
