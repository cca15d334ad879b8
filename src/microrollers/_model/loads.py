"""Estimates of what presses surfaces together in a run."""

import math
from typing import NamedTuple

import numpy as np

from .._forces.constant import constant_loads
from .._forces.dipoles import contact_attraction
from .._forces.drives import Drives
from .._forces.field import fastest_turning
from .._forces.flow import strongest_profile
from .._forces.repulsion import Pressing
from .._starts.roster import Roster

_ONE_LAYER = 0.6  # the area fraction past which particles begin to bear each other's loads
_SPINNING_ON_THE_SPOT = 0.1  # presses with at most this share of the force of rolling
_TOUCHING_IN_SHEAR = 3.06  # the force on two touching spheres, in units of 6πηa²γ
_DEEPEST_PILE = 10  # particles


class Load(NamedTuple):
    """A force that presses on contacts between particles, with a wall, or both.

    The repulsions withstand it if they can bear `least` times as much. Where they cannot, the
    firm one is raised by `margin` times the excess.

    Attributes:
        steady: Whether it holds surfaces in contact, where they feel the repulsion's stiffness.
        local: Whether it comes from the potentials between those surfaces.
    """

    cause: str
    force: float
    least: float
    margin: float
    on_wall: bool = True
    on_pairs: bool = True
    steady: bool = False
    local: bool = False


def pressing_loads(roster: Roster) -> list[Load]:
    """The largest of each kind, at any time of a schedule."""
    settings, suspension = roster.settings, roster.suspension
    layers, radii = max(roster.area_fraction / _ONE_LAYER, 1), suspension.radii
    drags, moving = suspension.drag(radii), suspension.moving
    # A large obstacle's own weight presses on nothing, so it counts at the size of the others.
    shrunk = np.minimum(radii[moving].max() / radii, 1) ** 3
    weight = float(np.abs(suspension.weights * shrunk).max())
    # Rollers push each other onto the wall with about the drag of their surface's speed.
    rotations = Drives(roster.drives(), suspension).free_rotations(_SPINNING_ON_THE_SPOT)
    _, forces, torques = constant_loads(settings.forces, suspension, _SPINNING_ON_THE_SPOT)
    rolling = drags * roster.radii * torques / suspension.rotational_drag(radii)
    swimming = np.array([np.abs(kind.activity).max() for kind in roster.kinds])[roster.species]
    attraction = contact_attraction(settings.dipoles, suspension)
    # Forces between dipoles add up to nothing, until a turning field walks chains over the wall.
    turning = settings.field is not None and fastest_turning(settings.field) > 0
    loads = [
        Load("the weight", layers * weight, 2, 20),
        Load("the drive", layers * float((drags * (roster.radii * rotations)).max()), 1.7, 2),
        Load("swimming", float((drags * swimming).max()), 1.7, 2),
        Load("the attraction of touching dipoles", attraction, 2, 10, turning, steady=True),
        Load("the constant force", layers * float(forces[moving].max()), 2, 20, steady=True),
        Load("the constant torque", layers * float(rolling[moving].max()), 1.7, 2),
        Load("the flow", layers * _flow_force(roster), 1.7, 2),
    ]
    outer = outer_load(loads)
    for approach in roster.landscape.approaches:
        cause = approach.name
        if approach.b:  # a squeezed layer buckles against the walls
            loads.append(
                Load(cause, 2 * approach.squeeze, 2, 10, True, False, steady=True, local=True)
            )
        where = not approach.b, bool(approach.b)
        loads.append(
            Load(cause, approach.attraction(outer), 2, 10, *where, steady=True, local=True)
        )
    return loads


def outer_load(loads: list[Load]) -> float:
    """The most that may push surfaces over a barrier of their potentials."""
    return max(load.force for load in loads if not load.local)


def steady_pressing(loads: list[Load]) -> Pressing:
    steady = [load for load in loads if load.steady]
    return Pressing(
        max(load.force for load in steady if load.on_pairs),
        max(load.force for load in steady if load.on_wall),
    )


def _flow_force(roster: Roster) -> float:
    """By its strain at the walls, which is the largest, on all that pile up at an obstacle."""
    flow, suspension = roster.settings.flow, roster.suspension
    if flow is None:
        return 0.0
    radius = float(roster.radii[suspension.moving].max())
    rate = strongest_profile(flow, roster.settings._ceiling_height).linear
    pile = min(math.sqrt(suspension.moving.sum()), _DEEPEST_PILE) if suspension.fixed.any() else 1
    return pile * _TOUCHING_IN_SHEAR * float(suspension.drag(radius)) * radius * rate
