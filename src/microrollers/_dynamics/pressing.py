"""Measure the force that presses two surfaces together, whatever it comes from."""

from contextlib import suppress

import numpy as np

from .._core.domain import nearest_wall, normal_of
from .._core.overlap import WALL, Overlap
from .._core.state import State
from .._errors import SimulationError
from .._model.system import System
from .._numerics.arrays import Floats
from .._numerics.threads.sharing import own_threads
from .stage import Stage

# An attraction may be far stronger at contact than in a deep overlap, so these are tried too.
_TRIAL_DEPTHS = (-1e-3, 1e-2)


def pressing_force(system: System, state: State, overlap: Overlap) -> float:
    """What the repulsion between those surfaces would have to bear."""
    depth, i, j = overlap
    parts, sizes = state._parts, system.repulsion.sizes
    apart: Floats = np.zeros((len(sizes), 6))  # loads of unit size that would part them
    if j == WALL:
        apart[i, :3] = normal_of(nearest_wall(system.domain.walls, parts.positions[i, 2]))
        meeting, terms = [i], system.repulsion.terms.wall
    else:
        axis = state.nearest_image(parts.positions[i] - parts.positions[j])
        apart[[i, j], :3] = np.outer([1, -1], axis / (np.linalg.norm(axis) or 1))
        meeting, terms = [i, j], system.repulsion.terms.pairs
    apart = system.bodies.total(state.orientations, apart)
    touching, (outer, soft) = parts.radii[meeting].sum(), sizes[meeting].sum(axis=0)

    def repulsion(depth: float) -> float:
        return sum(term.force(soft + touching * (1 - depth) - outer, soft) for term in terms)

    found, ends = [0.0], np.count_nonzero(apart.any(axis=1))
    with suppress(SimulationError, ZeroDivisionError):  # the state may be past solving
        found.append(repulsion(depth) + _force_to_halt(system, state, apart))
    for trial in _TRIAL_DEPTHS if ends else ():
        positions = state.positions + (depth - trial) * touching / ends * apart[:, :3]
        with suppress(SimulationError), np.errstate(all="ignore"):
            loads = system.loads(state.moved(positions, state.orientations, state.time))
            found.append(repulsion(trial) - float(np.vdot(apart[:, :3], loads[:, :3])) / ends)
    return max(found)


def _force_to_halt(system: System, state: State, apart: Floats) -> float:
    """This counts what comes through the fluid and through other particles too."""
    with own_threads():
        stage = Stage(system, state)
        closing = -float(np.vdot(apart, stage.velocities(None)))
        response = stage.response_to(apart)
    return closing / float(np.vdot(apart, response))
