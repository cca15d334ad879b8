"""A run's settings, turned into everything that a time step needs."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._errors import InputError, SimulationError
from .._forces.overlap import Overlap, deepest_overlap, overlapping
from .._forces.repulsion import Repulsion
from .._forces.state import Force, State
from .._hydrodynamics.costs import estimate
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._numerics.arrays import Floats, Mask
from .contact import default_contact
from .drives import Drives
from .forces import built_in_forces
from .limits import check_memory
from .roster import Roster, call_roster
from .settings import Settings
from .starts.assemble import starting_state


@dataclass(frozen=True, eq=False)
class System:
    """The particles, the fluid and the forces. It holds nothing that changes in a run.

    Attributes:
        settings: With the seed drawn and the defaults filled in.
        drive: The `Driving` in a state.
        fixed: (n,) the particles that are held still, or None if none is.
        default_contact: Whether the contact strength was left to us, and so may be raised.
    """

    settings: Settings
    roster: Roster
    start: State
    hydrodynamics: Hydrodynamics
    forces: tuple[Force, ...]
    custom_forces: tuple[Force, ...]
    drive: Drives
    fixed: Mask | None
    default_contact: bool = False

    @property
    def kT(self) -> float:
        return self.settings.kT

    @property
    def integrator(self) -> str:
        return self.settings.run.integrator

    def loads(self, state: State) -> Floats:
        """A fresh (n, 6) array of all forces and torques but those of the drive."""
        loads = np.zeros((len(state.positions), 6))
        for force in self.forces:
            loads += force(state)
        if self.custom_forces:
            guarded = _copy(state)
            for force in self.custom_forces:
                loads += _checked_loads(force, guarded)
        return loads

    def deepest_overlap(self, state: State, excused: Sequence[int] = ()) -> Overlap:
        """Fixed and `excused` particles may overlap each other and the wall."""
        repulsion, exempt = self.forces[0], self._is_fixed
        assert isinstance(repulsion, Repulsion)
        if excused:
            exempt = exempt | np.isin(np.arange(len(exempt)), excused)
        # With the repulsion's cut-off, the next step finds its neighbour search done.
        return deepest_overlap(state, exempt, max(repulsion.cutoff, 2 * state.radius))

    def overlapping(self, state: State, depth: float) -> list[int]:
        return overlapping(state, self._is_fixed, depth)

    @cached_property
    def _is_fixed(self) -> Mask:
        return self.roster.each("fixed").astype(bool)


def build_system(
    settings: Settings, custom_forces: Iterable[Force] = (), adding: Collection[str] = ()
) -> System:
    """Check the settings against each other and the machine, and make the start.

    For `adding`, see `call_roster`.
    """
    custom_forces = tuple(custom_forces)
    for force in custom_forces:
        if not callable(force):
            raise InputError(f"A force must be built in or a function of the state, not {force!r}.")
    roster = _resolved(call_roster(settings, adding))
    settings = roster.settings
    stream = np.random.SeedSequence(settings.run.seed).spawn(2)[0]
    start = starting_state(roster, np.random.default_rng(stream))
    hydrodynamics = Hydrodynamics(
        radius=start.radius,
        viscosity=settings.fluid.viscosity,
        box=start.box,
        **dict(settings.hydrodynamics),
    )
    _, memory = estimate(hydrodynamics, start.positions)
    check_memory(memory, f"This run of {len(roster):,} particles needs about")
    forces = tuple(built_in_forces(roster, start))
    fixed = roster.each("fixed").astype(bool)
    return System(
        settings,
        roster,
        start,
        hydrodynamics,
        forces,
        custom_forces,
        Drives(roster),
        fixed if fixed.any() else None,
    )


def _resolved(roster: Roster) -> Roster:
    settings = roster.settings
    # 53 bits survive any reader of JSON.
    seed = secrets.randbits(53) if settings.run.seed is None else settings.run.seed
    contact = default_contact(roster) if settings.contact.strength is None else settings.contact
    run = settings.run.model_copy(update={"seed": seed})
    return replace(roster, settings=settings.model_copy(update={"run": run, "contact": contact}))


def _copy(state: State) -> State:
    """A copy, so that a force which writes to its argument cannot move the particles."""
    return state.moved(state.positions.copy(), state.orientations.copy(), state.time)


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
