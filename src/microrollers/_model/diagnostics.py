"""Warnings about settings that are allowed but probably not meant."""

import math
from collections.abc import Iterator, Sized
from pathlib import Path

import numpy as np

from .._files.trajectory import TRAJECTORY_NAME
from .._hydrodynamics.hydrodynamics import method_of
from .base_units import unit_slips
from .contact import bearable_force, pressing_loads
from .drives import rotational_drag
from .potentials import stokes_drag
from .remedies import remedy
from .scales import scales_of
from .settings import Bonds, Settings, SoftRepulsion, Trap
from .settings.schedule import largest
from .starts.heights import Heights
from .system import System

_MANY_FOR_ALL_PAIRS = 20_000


def warnings_for(system: System) -> list[str]:
    """Likely slips of units, and other things to look at before a long run."""
    return [
        *unit_slips(system.settings),
        *_force_units(system),
        *_drive_units(system),
        *_magnetism(system),
        *_start(system),
        *_earlier_run(system),
        *stepping_warnings(system),
        *_first_step(system),
        *_frames(system),
        *method_of(system.hydrodynamics).far_field.warnings,
    ]


def stepping_warnings(system: System) -> list[str]:
    """Those on the contact strength and the time step, which a new drive or field can cause."""
    return [*_contact(system), *_time_step(system)]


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


def _force_units(system: System) -> Iterator[str]:
    kT, radius = system.kT, system.start.radius
    weight = np.abs(system.roster.each("weight")).max()
    if kT and weight and not 1e-4 < kT / (weight * radius) < 1e4:
        yield (
            f"The gravitational height is {kT / (weight * radius):.2g} radii. The weight is a "
            "force, in pN if plain; a mass goes in buoyant_mass, with its unit."
        )
    for force in system.settings.forces:
        if not isinstance(force, SoftRepulsion):
            continue
        if not 1e-5 * radius < force.range < 3 * radius:
            yield (
                f"The soft repulsion's range is {force.range / radius:.3g} radii. Plain lengths "
                'are in µm; a unit can be given, as in "40 nm".'
            )
        if kT and force.strength and not 1e-6 * kT < force.strength < 200 * kT:
            yield (
                f"The soft repulsion's strength is {force.strength / kT:.3g} kT. Plain energies "
                'are in pN·µm; for multiples of kT write, say, "8 kT".'
            )


def _contact(system: System) -> Iterator[str]:
    for load in pressing_loads(system.roster):
        if load.force > (bearable := bearable_force(system.settings, load.on_wall)):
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
        force.rest is None and (force.length if isinstance(force, Bonds) else force.centre) is None
        for force in settings.forces
        if isinstance(force, Bonds | Trap)
    )
    from_a_run = source.name == TRAJECTORY_NAME or source.is_dir()
    if from_start and from_a_run and not settings.run.start_time:
        yield (
            f"Rest lengths and trap centres are taken from where the particles are in {source}. "
            "To keep those of that run, use --continue-from (in Python, continue_from=) instead."
        )


def _drive_units(system: System) -> Iterator[str]:
    drives = {drive for _, drive in system.roster.drives()}
    for drive in sorted(drives, key=repr):
        needed = rotational_drag(system.settings) * 2 * math.pi * largest(drive.frequency or 0.0)
        if drive.max_torque and drive.max_torque < 1e-3 * needed:
            yield (
                f"max_torque = {drive.max_torque:g} is far below the {needed:.3g} that the "
                'frequency needs. Plain torques are in pN·µm; for SI write, say, "2e-18 N*m".'
            )
        if drive.torque is not None and 0 < largest(drive.torque) < 1e-6 * system.kT:
            yield (
                "The drive's torque is less than a millionth of kT. Plain torques are in pN·µm; "
                'for SI write, say, "2e-18 N*m".'
            )


def _magnetism(system: System) -> Iterator[str]:
    settings, roster, radius = system.settings, system.roster, system.start.radius
    moment = np.linalg.norm(roster.each("moment"), axis=1).max()
    dipoles = settings.dipoles
    if settings.field is not None:
        if not moment and dipoles is None:
            yield (
                "The field acts on nothing. Give the particles a moment, or a susceptibility "
                'and a [[forces]] entry of kind "dipoles".'
            )
        if 0 < moment * largest(settings.field.strength) < 1e-3 * system.kT:
            yield (
                "The magnetic energy m·B is less than kT/1000. Plain moments are in 1e-15 A·m² "
                'and fields in mT; units can be given, as in "5e-16 A*m^2" and "40 G".'
            )
    if dipoles is None:
        return
    uncut = math.isinf(dipoles.cutoff or math.inf) and math.isinf(min(system.start.box))
    if uncut and len(roster) > _MANY_FOR_ALL_PAIRS:
        yield f"Summing all pairs of dipoles is slow. Consider a cutoff, such as {40 * radius:g}."


def _start(system: System) -> Iterator[str]:
    start, heights = system.start, Heights.of(system.roster)
    z = start.positions[:, 2] / start.radius
    if sunk := np.count_nonzero(z < 0.9):
        yield (
            f"{sunk} particles start well inside the wall, particle {z.argmin()} at a height of "
            f"{z.min():.3g} radii. Check that radius is not the diameter, and the start's units."
        )
    pairs = start.pairs(1.8 * start.radius)
    if len(pairs.distance):
        p = pairs.distance.argmin()
        yield (
            f"{len(pairs.distance)} pairs start with a deep overlap: particles {pairs.first[p]} "
            f"and {pairs.second[p]} are {pairs.distance[p] / start.radius:.3g} radii apart. "
            "Check the radius, the box and the start's units."
        )
    resting = heights.quantiles(np.array([z.argmin()]), np.array([0.999]))[0] / start.radius
    if z.min() > 200 * resting:
        yield f"The lowest particle starts {z.min():.3g} radii up. Check the start's units."
    for batch in system.roster.batches:
        generated = batch.given is None and not (batch.table.start and batch.table.start.height)
        loose = ~heights.held & ~system.roster.each("fixed").astype(bool)
        if generated and loose[batch.members].any():
            rising = (heights.wells[batch.members, 0] < 0)[loose[batch.members]].any()
            cause, fate = "Without weight or a height trap", "are free to leave the wall"
            if rising:
                cause = "As their weight is negative, or the wall overhangs"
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


def _first_step(system: System) -> Iterator[str]:
    settings, dt = system.settings, system.settings.run.dt
    forces = sum(force(system.start) for force in system.forces)
    reach = np.hypot(*np.asarray(forces)[:, :2].T) * dt / stokes_drag(settings)
    if reach.max() > 10 * system.start.radius:
        yield (
            f"The forces at the start would push particle {reach.argmax()} by "
            f"{reach.max() / system.start.radius:.3g} radii in one step. Check that it starts "
            "near its trap, inside its confinement and at its bonds' length, or lower dt."
        )


def _frames(system: System) -> Iterator[str]:
    run = system.settings.run
    if 0 < run.steps < run.save_every:
        yield (
            f"save_every = {run.save_every} is more than the {run.steps} steps, so the trajectory "
            "will hold only the start. Lower it."
        )
