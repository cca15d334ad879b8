"""Warnings about rigid bodies that will not act as their user may think."""

from collections.abc import Iterator

import numpy as np

from .._core.bodies import Body
from .._hydrodynamics.bodies.mobility import hydrodynamic_radius
from .._model.system import System
from .._numerics.quaternions import to_matrices
from .._shapes.outline import depths_in, hull_of
from .._starts.kinds import Kind

_TOO_MUCH_DRAG = 1.08


def body_warnings(system: System) -> Iterator[str]:
    if system.bodies.plain:
        return
    for species, kind in enumerate(system.roster.kinds):
        yield from _unused_radius(system, species, kind)
        if not kind.form.body.blobs:
            yield from _own_lubrication(system, species, kind.form.body)
        else:
            yield from _idle_turns(system, species, kind)
            yield from _hollow(system, species, kind)
            yield from _gaps(system, species)
            yield from _enclosed(system, species, kind.form.body)


def _unused_radius(system: System, species: int, kind: Kind) -> Iterator[str]:
    name, common = system.roster.names[species], system.settings.particles
    table = system.roster.declared(name)
    if table is None or table.radius in (None, common.radius):
        return
    if kind.shape and kind.shape.kind in (None, "ellipsoid"):
        yield (
            f"The radius of {name!r} has no effect: its shape states its own sizes. "
            "Give it a shape of the size that you want, and drop the radius."
        )


def _own_lubrication(system: System, species: int, body: Body) -> Iterator[str]:
    if len(body.radii) < 3:
        return
    actual, fused = (hydrodynamic_radius(body, k) for k in (system.suspension.lubrication, "none"))
    if actual > _TOO_MUCH_DRAG * fused:
        yield (
            f"Lubrication between its own beads adds {actual / fused - 1:.0%} to the drag of "
            f"{system.roster.names[species]!r}, where about 2% is right: pairs do not screen each "
            "other. Add fused = true to its shape."
        )


def _idle_turns(system: System, species: int, kind: Kind) -> Iterator[str]:
    body, i = kind.form.body, np.argmax(system.bodies.species == species)
    if not len(body.idle_axes) or system.suspension.fixed[i]:
        return
    arrows = {
        "moment": system.suspension.moments[i],
        "centre of mass": kind.centre_of_mass - body.centroid,
        "swimming": kind.activity.mean(axis=0),
    }
    for name, arrow in arrows.items():
        across = np.linalg.norm(np.cross(body.idle_axes, arrow))
        if across > 0.01 * max(float(np.linalg.norm(arrow)), 1e-7 * body.radius):
            yield (
                f"The blobs of {system.roster.names[species]!r} lie on one line, so neither "
                f"torques nor noise turn its {name} about that line. Use beads, or a wider shape."
            )


def _hollow(system: System, species: int, kind: Kind) -> Iterator[str]:
    if kind.shape is None or kind.shape.kind:
        return
    hull, volume = hull_of(kind.form.body), kind.form.volume
    if hull is None or hull.volume < 1.5 * volume:
        return
    roster, members = system.roster, system.bodies.species == species
    name, common = roster.names[species], system.settings.particles
    table = roster.declared(name) or common
    stated = table.weight is not None or not (table.shape or common.density_difference)
    uses = {
        "weight": kind.weight and (table.density_difference or not stated),
        "induced moment": system.suspension.susceptibilities[members].any(),
        "drive's torque": any(
            members[driven[0]] and drive.kind == "torque" and drive.torque is None
            for driven, drive in roster.drives()
        ),
    }
    used = [use for use, holds in uses.items() if holds]
    if used and not system.suspension.fixed[members].any():
        yield (
            f"For its {' and '.join(used)}, {name!r} has the volume of its blobs, {volume:.3g}, "
            f"though they enclose {hull.volume:.3g}. If it is solid, give the weight or torque "
            "itself, or raise the susceptibility to match."
        )


def _gaps(system: System, species: int) -> Iterator[str]:
    bodies, names = system.bodies, system.roster.names
    own = bodies.species == species
    blob = bodies.radii[own[bodies.owners]].max()
    small = ~own & ~bodies.fixed & (bodies.sizes < blob)
    if small.any() and bodies.counts[own].max() > 1:
        yield (
            f"Particles of {names[bodies.species[small.argmax()]]!r} are smaller than the blobs of "
            f"{names[species]!r}, of radius {blob:.3g}, and may pass between them. Use more blobs."
        )


def _enclosed(system: System, species: int, body: Body) -> Iterator[str]:
    if (hull := hull_of(body)) is None:
        return
    start = system.start
    first, second, separation, _ = start.pairs(2 * start.radii * (start.species == species) + 1e-30)
    for outer, inner, sign in (first, second, 1), (second, first, -1):
        own = (start.species[outer] == species) & (outer != inner)
        outer, inner = outer[own], inner[own]
        arms = np.einsum("ij,ijk->ik", separation[own], to_matrices(start.orientations[outer]))
        inside = depths_in(hull, sign * arms * body.radius / start.radii[outer, None]) > 0
        if inside.any():
            yield (
                f"Particle {inner[inside.argmax()]} starts within the outline of particle "
                f"{outer[inside.argmax()]}, whose blobs may hold it in. Check the start."
            )
            return
