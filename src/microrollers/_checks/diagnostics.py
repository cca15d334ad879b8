"""Warnings about settings that are allowed but probably not meant."""

import math
from collections.abc import Iterator, Sized
from pathlib import Path

import numpy as np

from .._files.trajectory import TRAJECTORY_NAME
from .._forces.bonds import Bonds
from .._forces.flow import strongest_profile
from .._forces.traps import HeightTrap, Trap
from .._hydrodynamics.kernels.profile import speed_at
from .._model.contact import bearable_force, eaten_wells, widest_contact
from .._model.loads import pressing_loads
from .._model.system import System
from .._schema.schedule import largest
from .._settings.base_units import unit_slips
from .._settings.root import Settings
from .._starts.heights import Heights
from .bodies import body_warnings
from .remedies import remedy
from .scales import scales_of

_FARTHEST_CARRIED = 1.5  # radii in a step


def warnings_for(system: System) -> list[str]:
    """Likely slips of units, and other things to look at before a long run."""
    return [
        *unit_slips(system.settings),
        *dict.fromkeys(warning for each in system.built_in for warning in each.warnings()),
        *_idle_field(system),
        *_idle_seal(system),
        *_traps_above(system),
        *_start(system),
        *body_warnings(system),
        *_earlier_run(system),
        *stepping_warnings(system),
        *_first_step(system),
        *_frames(system),
        *system.hydrodynamics._sums.warnings,
    ]


def stepping_warnings(system: System) -> list[str]:
    """Those on the contact strength and the time step, which steering can cause."""
    return [
        *_contact(system),
        *dict.fromkeys(eaten_wells(system.roster)),
        *_time_step(system),
        *_carried(system),
    ]


def lacking_python(settings: Settings, custom_forces: Sized) -> Iterator[str]:
    """What a saved run file's own run had, and this one has not."""
    lacks = settings.run.lacks or ()
    if "forces" in lacks and not len(custom_forces):
        yield (
            "These settings come from a run that also had forces written in Python, and lack "
            "them: this is another model. Give them again, as in Simulation.from_file(path, "
            "forces=[...]). If you mean to leave them out, go on; in a saved run file, "
            "removing run.lacks ends this warning."
        )
    if "steering" in lacks:
        yield (
            "These settings come from a run that was steered from Python. Its checkpoint keeps "
            "what was changed, but these settings do not, and nothing steers it now. Steer it "
            "again, or use a schedule; then remove run.lacks."
        )


def _contact(system: System) -> Iterator[str]:
    widest = widest_contact(system.roster)
    for load in pressing_loads(system.roster):
        if load.force > (bearable := bearable_force(system.settings, widest, load)):
            yield (
                f"{load.cause.capitalize()} presses surfaces together with a force of about "
                f"{load.force:.3g}, and the repulsion can bear only {bearable:.3g}. "
                + remedy(system)
            )


def _earlier_run(system: System) -> Iterator[str]:
    settings = system.settings
    yield from system.roster.warnings
    yield from lacking_python(settings, system.custom_forces)
    source = Path(settings.particles.file or "-")
    from_start = any(
        force.rest is None
        and (
            force._holds_orientations
            or (force.length if isinstance(force, Bonds) else force.centre) is None
        )
        for force in settings.forces
        if isinstance(force, Bonds | Trap)
    )
    from_a_run = source.name == TRAJECTORY_NAME or source.is_dir()
    if from_start and from_a_run and not settings.run.start_time:
        yield (
            f"Rest lengths and trap centres are taken from where the particles are in {source}. "
            "To keep those of that run, use --continue-from (in Python, continue_from=) instead."
        )


def _idle_field(system: System) -> Iterator[str]:
    settings = system.settings
    if settings.field and settings.dipoles is None and not system.suspension.moments.any():
        yield (
            "The field acts on nothing. Give the particles a moment, or a susceptibility "
            'and a [[forces]] entry of kind "dipoles".'
        )


def _idle_seal(system: System) -> Iterator[str]:
    if system.domain.sealed and math.isinf(max(system.domain.box)):
        yield (
            "Sealing changes nothing here: along an open axis the cell is endless, and the "
            "back-flow spreads out over all of it. Make the box periodic along both axes."
        )


def _traps_above(system: System) -> Iterator[str]:
    for force in system.settings.forces:
        if isinstance(force, HeightTrap | Trap):
            z = force.height if isinstance(force, HeightTrap) else (force.centre or (0, 0, 0))[2]
            if z >= system.domain.ceiling:
                yield f"A {force.kind} at z = {z:g} pulls particles into the ceiling. Lower it."


def _start(system: System) -> Iterator[str]:
    start, owners = system.start._parts, system.bodies.owners
    heights = Heights.of(system.roster, system.start.orientations)
    z = system.domain.clearances(start.positions) / start.radii
    lowest = owners[z.argmin()]
    if sunk := len(np.unique(owners[z < 0.9])):
        yield (
            f"{sunk} particles start well inside a wall, particle {lowest} with its centre "
            f"{z.min():.3g} radii from it. Check that radius is not the diameter, and the heights."
        )
    pairs = start.pairs(1.8 * start.radii)
    if len(pairs.distance):
        apart = 2 * pairs.distance / (start.radii[pairs.first] + start.radii[pairs.second])
        p = apart.argmin()
        yield (
            f"{len(pairs.distance)} pairs start with a deep overlap: particles "
            f"{owners[pairs.first[p]]} and {owners[pairs.second[p]]} are {apart[p]:.3g} radii "
            "apart. Check the radius, the box and the start's units."
        )
    resting = heights.quantiles(np.array([lowest]), np.array([0.999]))[0]
    if not heights.confined and z.min() > 200 * resting / start.radii[z.argmin()]:
        yield f"The lowest particle starts {z.min():.3g} radii up. Check the start's units."
    for batch in system.roster.batches:
        generated = batch.given is None and not (batch.table.start and batch.table.start.height)
        loose = ~heights.held & ~system.suspension.fixed
        if generated and loose[batch.members].any():
            rising = (heights.wells[batch.members, 0] < 0)[loose[batch.members]].any()
            cause, fate = "Without weight or a height trap", "are free to leave the wall"
            if rising:
                cause = "As their weight is negative, or the wall overhangs, or a force lifts them"
                fate = "float away. Particles that sink have a positive weight"
            yield (
                f"{cause}, some particles have no equilibrium height. "
                f"They start at 1.5 radii, and {fate}."
            )
            break


def _time_step(system: System) -> Iterator[str]:
    settings, scales = system.settings, scales_of(system)
    dt = settings.run.dt
    if scales.relaxation_time and dt > 2 * scales.relaxation_time:
        yield (
            f"dt = {dt:g} is {dt / scales.relaxation_time:.3g} times the relaxation time of the "
            f"{scales.stiffest_force}, so steps may be unstable or be retried. "
            f"{remedy(system)}"
        )
    if settings.field is not None:
        turn = 2 * math.pi * largest(settings.field.frequency or 0.0) * dt
        if turn > 0.7 and settings.field.cone_degrees:
            yield (
                f"The field turns by {math.degrees(turn):.0f}° in a step, too far to be followed. "
                f"Consider dt = {0.3 * dt / turn:.2g}."
            )


def _carried(system: System) -> Iterator[str]:
    settings, start = system.settings, system.start
    if settings.flow is not None:
        flow = strongest_profile(settings.flow, system.domain.ceiling)
        # Some will stray a radius further from their wall.
        z = np.minimum(
            system.domain.clearances(start.positions) + start.radii, system.domain.ceiling / 2
        )
        reach = (speed_at(flow, z, 0.0) * settings.run.dt / start.radii)[system.suspension.moving]
        if reach.max() > _FARTHEST_CARRIED:
            yield (
                f"The flow carries particles by up to {reach.max():.3g} radii in a step, and one "
                f"past 2 is retried. {remedy(system, None, settings.run.dt / reach.max())}"
            )
        if 0 < reach.max() < 1e-6:
            yield 'The flow hardly moves anything. Plain speeds are in µm/s; or write "1e-5 m/s".'


def _first_step(system: System) -> Iterator[str]:
    radii, dt = system.start.radii, system.settings.run.dt
    forces = sum(force(system.start) for force in system.forces)
    reach = np.hypot(*np.asarray(forces)[:, :2].T) * dt / (system.suspension.drag(radii) * radii)
    if reach.max() > 10:
        yield (
            f"The forces at the start would push particle {reach.argmax()} by "
            f"{reach.max():.3g} radii in one step. Check that it starts "
            "near its trap, inside its confinement and at its bonds' length, or lower dt."
        )


def _frames(system: System) -> Iterator[str]:
    run = system.settings.run
    if 0 < run.steps < run.save_every:
        yield (
            f"save_every = {run.save_every} is more than the {run.steps} steps, so the trajectory "
            "will hold only the start. Lower it."
        )
