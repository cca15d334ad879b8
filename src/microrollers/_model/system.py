"""A run's settings, turned into everything that a time step needs."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from .._core.bodies import Bodies
from .._core.domain import Domain
from .._core.overlap import Overlap, deepest_overlap, overlapping
from .._core.state import Force, Slip, State
from .._errors import InputError, SimulationError
from .._forces.built_in import BuiltIn, check_pair_memory
from .._forces.drives import Drives
from .._forces.gravity import Weight
from .._forces.kinds import BUILDERS
from .._forces.potentials.force import Potentials
from .._forces.repulsion import Repulsion, repulsions
from .._forces.suspension import Suspension
from .._forces.traps import HeightSprings, height_springs
from .._hydrodynamics.bodies.mobility import mobility_of
from .._hydrodynamics.costs import estimate
from .._hydrodynamics.hydrodynamics import THINNEST, Hydrodynamics
from .._hydrodynamics.kernels.profile import Profile
from .._hydrodynamics.mobility import Mobility
from .._machine.memory import check_memory
from .._numerics.arrays import Floats, Mask
from .._numerics.box import Periods
from .._numerics.neighbours import FEW
from .._schema.table import refusal, under
from .._settings.root import Settings
from .._starts.assemble import box_of, starting_state
from .._starts.roster import Roster, call_roster
from .contact import default_contact
from .loads import outer_load, pressing_loads, steady_pressing


@dataclass(frozen=True, eq=False)
class System:
    """The particles, the fluid and the forces. It holds nothing that changes in a run.

    Attributes:
        forces: The built-in ones. The `Repulsion` is the first.
        drive: The `Driving` in a state.
        slips: Velocities that come from no load, such as those of swimming.
        default_contact: Whether the contact strength was left to us, and so may be raised.
    """

    roster: Roster
    start: State
    hydrodynamics: Hydrodynamics
    forces: tuple[BuiltIn, ...]
    drive: Drives
    custom_forces: tuple[Force, ...] = ()
    slips: tuple[Slip, ...] = ()
    default_contact: bool = False

    @property
    def settings(self) -> Settings:
        """With the seed drawn and the defaults filled in."""
        return self.roster.settings

    @property
    def suspension(self) -> Suspension:
        return self.roster.suspension

    @cached_property
    def bodies(self) -> Bodies:
        return self.roster.bodies

    @property
    def domain(self) -> Domain:
        return self.hydrodynamics._domain

    @property
    def kT(self) -> float:
        return self.settings.kT

    @property
    def repulsion(self) -> Repulsion:
        return cast(Repulsion, self.forces[0])

    @property
    def built_in(self) -> tuple[BuiltIn | Drives, ...]:
        return *self.forces, self.drive

    @cached_property
    def fixed(self) -> Mask | None:
        """The particles that are held still, or None if none is."""
        return self.suspension.fixed if self.suspension.fixed.any() else None

    def under(self, settings: Settings) -> "System":
        """The same particles under another drive, field, flow or contact."""
        roster = replace(self.roster, settings=settings)
        forces, drive = _forces(roster, self.domain, self.start)
        return replace(self, roster=roster, forces=forces, drive=drive)

    def mobility(self, state: State) -> Mobility:
        clusters = state._parts._clusters if len(state.radii) > FEW else None
        placed = state.positions, state.orientations, clusters
        return mobility_of(self.hydrodynamics, self.bodies, *placed)

    def loads(self, state: State) -> Floats:
        """A fresh (n, 6) array of all forces and torques but those of the drive."""
        loads = self.repulsion(state)
        for built_in in self.forces[1:]:
            loads += built_in(state)
        if self.custom_forces:
            guarded = _copy(state)
            for force in self.custom_forces:
                loads += _checked_loads(force, guarded)
        return loads

    def deepest_overlap(self, state: State, excused: Sequence[int] = ()) -> Overlap:
        """Fixed and `excused` particles may overlap each other and the wall."""
        exempt = self.suspension.fixed
        if excused:
            exempt = exempt | np.isin(np.arange(len(exempt)), excused)
        exempt = exempt if self.bodies.plain else exempt[self.bodies.owners]
        # With the repulsion's cut-offs, the next step finds its neighbour search done.
        return deepest_overlap(state._parts, self.domain, exempt, self.repulsion.cutoffs)

    def overlapping(self, state: State, depth: float) -> list[int]:
        owners = self.bodies.owners
        parts = overlapping(state._parts, self.domain, self.suspension.fixed[owners], depth)
        return np.unique(owners[parts]).tolist()


def build_system(
    settings: Settings,
    custom_forces: Iterable[Force] = (),
    adding: Collection[str] = (),
    radii: Floats | None = None,
) -> System:
    """Check the settings against each other and the machine, and make the start.

    For `adding`, see `call_roster`. A run that has begun gives the `radii` that it drew.
    """
    custom_forces = tuple(custom_forces)
    for force in custom_forces:
        if not callable(force):
            raise InputError(f"A force must be built in or a function of the state, not {force!r}.")
    if settings.run.seed is None:  # 53 bits survive any reader of JSON
        settings = settings._with("run", seed=secrets.randbits(53))
    roster = call_roster(settings, adding)
    if radii is not None and len(radii) == len(roster):
        roster = replace(roster, radii=radii)
    if settings.contact.strength is None:
        roster = replace(
            roster, settings=roster.settings._with("contact", **dict(default_contact(roster)))
        )
    settings = roster.settings
    stream = np.random.SeedSequence(settings.run.seed).spawn(2)[0]
    hydrodynamics = hydrodynamics_of(roster, box_of(settings, roster))
    start = starting_state(roster, hydrodynamics._domain, np.random.default_rng(stream))
    forces, drive = _forces(roster, hydrodynamics._domain, start)
    system = System(roster, start, hydrodynamics, forces, drive, custom_forces, roster.slips)
    check_memory(
        estimate(system.mobility(start))[1], f"This run of {len(roster):,} particles needs about"
    )
    return system


def hydrodynamics_of(roster: Roster, box: Periods) -> Hydrodynamics:
    settings, bodies = roster.settings, roster.bodies
    options = dict(settings.hydrodynamics)
    if not bodies.plain and options["preconditioner"] != Hydrodynamics.preconditioner:
        raise refusal(("hydrodynamics", "preconditioner"), "rigid bodies have their own. Drop it.")
    if bodies.blobs.all():
        options["lubrication"] = "none"
    largest_bead = bodies.radii[~bodies.blobs].max(initial=bodies.radii.min())
    if (ceiling := settings.ceiling) is not None:
        options |= {"ceiling": ceiling.height, "sealed": ceiling.sealed}
        if ceiling.height < (least := THINNEST * bodies.radii.max()) * (1 - 1e-12):
            cause = f"{ceiling.height:g} is less than {THINNEST} times the largest radius"
            raise refusal(("ceiling", "height"), f"{cause}. Make it at least {least:g}.")
    return Hydrodynamics(largest_bead, settings.fluid.viscosity, box, **options)


def unloaded(
    slips: Sequence[Slip], flow: Profile | None, mobility: Mobility, state: State
) -> tuple[Floats | None, Floats | None]:
    """The slip and the loads that stand for all that moves particles without any force."""
    parts, loads = [slip(state) for slip in slips], None
    if flow is not None:
        carrying, loads = mobility._ambient(flow)
        parts.append(carrying)
    return np.sum(parts, axis=0) if parts else None, loads


def _forces(roster: Roster, domain: Domain, start: State) -> tuple[tuple[BuiltIn, ...], Drives]:
    settings, suspension = roster.settings, roster.suspension
    terms = repulsions(settings.contact, settings.forces)
    loads = pressing_loads(roster)
    repulsion = Repulsion(terms, settings.contact, suspension, domain, steady_pressing(loads))
    check_pair_memory(start._parts, float(repulsion.cutoffs.mean()), "The soft repulsion")
    forces: list[BuiltIn] = [repulsion]
    if suspension.weights.any():
        forces.append(Weight(suspension))
    stiffness, height = height_springs(settings.forces, suspension)
    if stiffness.any():
        forces.append(HeightSprings(stiffness, height, suspension))
    if roster.landscape.interactions:
        forces.append(Potentials(roster.landscape, suspension, start, outer_load(loads)))
    for k, table in enumerate(settings.forces):
        if builder := BUILDERS.get(type(table)):
            rows = roster.rests.get(k, start.positions)
            orientations = rows[:, 3:].copy() if rows.shape[1] > 3 else start.orientations
            rest = start.moved(rows[:, :3].copy(), orientations, start.time)
            with under("forces", k):
                forces.append(builder(table, suspension, rest))
    return tuple(forces), Drives(roster.drives(), suspension)


def _copy(state: State) -> State:
    """A copy, so that a force which writes to its argument cannot move the particles."""
    arrays = {name: getattr(state, name).copy() for name in ("positions", "orientations", "radii")}
    return replace(state, **arrays)


def _checked_loads(force: Force, state: State) -> Floats:
    returned = force(state)
    name = getattr(force, "__name__", type(force).__name__)
    shape = (len(state.positions), 6)
    try:
        loads = np.asarray(returned)
    except ValueError:
        loads = np.asarray(None)
    if loads.shape != shape or loads.dtype.kind not in "fiu":
        found = f"{loads.dtype} of shape {loads.shape}" if loads.ndim else type(returned).__name__
        raise InputError(
            f"The force {name} returned {found}. It must return real numbers of shape {shape}: "
            "a row (fx, fy, fz, tx, ty, tz) for each particle."
        )
    if not np.isfinite(loads).all():
        particle = int(np.argmin(np.isfinite(loads).all(axis=1)))
        raise SimulationError(
            f"The force {name} returned {loads[particle].tolist()} for particle {particle} at "
            f"time {state.time:g}. Make it return finite numbers."
        )
    return loads
