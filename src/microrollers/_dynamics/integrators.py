"""Schemes for the overdamped Langevin equation dQ/dt = 𝓜F + kT ∂·𝓜 + √(2kT) 𝓜^½ W."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.domain import Walls, clearance, distance_from, name_of, nearest_wall
from .._core.state import State
from .._errors import SimulationError
from .._hydrodynamics.mobility import PROBE, SLOPE, held_still
from .._model.system import System
from .._numerics.arrays import Floats, Ints
from .._numerics.long_vectors import norm, plus
from .._numerics.quaternions import rotate
from .._numerics.threads.sharing import chunks_for, share
from .._numerics.threads.threaded import threaded
from .stage import Stage

_LARGEST_TURN = 1.5  # of a body, in radians


class UnsafeMove(Exception):
    """A move would put a centre beyond a wall, is longer than a diameter, or turns a body far."""


class Move(NamedTuple):
    state: State
    iterations: int  # of GMRES


def stochastic_trapezoidal_split(now: Stage, dt: float, rng: np.random.Generator) -> Move:
    """The paper's algorithm 1: weakly of first order, and of second order at kT = 0.

    Using the predictor's random slip again in the corrector gives the drift that comes from
    (I + MΔR)⁻¹; the divergence of M gives the rest, with that of Kᵀ for bodies. The drift is
    far smaller than the noise or a drive, so the solves are told its size.
    """
    system, state, kT = now.system, now.state, now.system.kT
    slip = spin_torques = turning = None
    if kT > 0:
        slip = now.mobility._random_slip(rng, math.sqrt(2 * kT / dt))
        divergence, turning = now.mobility._divergence(rng, system.fixed)
        drift = 2 * kT * norm(divergence[:, :3])
        first = now.velocities(slip, drift)
        slip = plus(slip, 2 * kT, divergence)
        # The torques of a spin drive must not react to the noise, so they are found once.
        spin_torques = now.spin_torques
    else:
        first, drift = now.velocities(None), math.inf
    iterations, guess = now.iterations, now.solution
    del now.mobility  # two configurations at once would double the memory

    ahead = Stage(system, _moved(system, state, first, dt), spin_torques, guess)
    if turning is not None:
        ahead.loads += 2 * kT * turning
    second = ahead.velocities(slip, drift)
    mean = plus(first, 0.5, plus(second, -1, first))
    return Move(_moved(system, state, mean, dt), iterations + ahead.iterations)


def euler_maruyama(now: Stage, dt: float, rng: np.random.Generator) -> Move:
    """First order, with the whole drift from a random finite difference of the mobility."""
    system, state, kT = now.system, now.state, now.system.kT
    if kT == 0:
        return Move(_moved(system, state, now.velocities(None), dt), now.iterations)
    slip = now.mobility._random_slip(rng, math.sqrt(2 * kT / dt))
    loads, shifted = now.mobility._probe(rng, system.fixed)
    held = None if system.fixed is None else held_still(system.fixed)
    # That of the response to these loads, over a radius.
    change = SLOPE * norm(loads[:, :3]) / system.suspension.drag(state.radii.max())
    velocities = now.velocities(slip, drift=kT * change).copy()
    iterations, response = now.iterations, None
    for sign in (1, -1):
        response, _, residuals, _ = shifted(sign / 2)._solve(
            loads, None, response, held, PROBE * change
        )
        velocities += sign * kT / PROBE * response
        iterations += len(residuals) - 1
    return Move(_moved(system, state, velocities, dt), iterations)


INTEGRATORS: dict[str, Callable[[Stage, float, np.random.Generator], Move]] = {
    "sts": stochastic_trapezoidal_split,
    "euler_maruyama": euler_maruyama,
}


def _moved(system: System, state: State, velocities: Floats, dt: float) -> State:
    walls, count = system.domain.walls, len(velocities)
    positions, turns = np.empty((count, 3)), np.empty((count, 3))
    faults, before = np.empty(chunks_for(count), np.int64), (state.positions, state.radii, walls)
    _displace(len(faults), *before, velocities, dt, positions, turns, faults)
    after = state.moved(positions, rotate(state.orientations, turns), state.time + dt)
    if not system.bodies.plain:
        _check_bodies(system, after, turns)
    if (unsafe := max(faults.tolist())) >= 0:
        wall = nearest_wall(walls, z := positions[unsafe, 2])
        crossed = distance_from(wall, z) <= 0
        what = f"crossed {name_of(wall)}" if crossed else "moved by more than a diameter"
        raise UnsafeMove(f"particle {unsafe} {what}")
    return after


def _check_bodies(system: System, after: State, turns: Floats) -> None:
    bodies, clearances = system.bodies, system.domain.clearances
    heights = bodies.reduced(np.minimum, clearances(after._parts.positions) / bodies.radii)
    if not heights.min() > 0:
        raise UnsafeMove(f"particle {heights.argmin()} crossed a wall")
    angles = np.linalg.norm(turns, axis=1) * (bodies.counts > 1)
    if angles.max() > _LARGEST_TURN:
        raise UnsafeMove(f"particle {angles.argmax()} turned by more than {_LARGEST_TURN} rad")
    if (astray := (clearances(after.positions) <= 0) & (heights > 0.5)).any():
        raise SimulationError(
            f"The origin of particle {astray.argmax()} lies outside its body, and has gone through "
            "a wall. Give the shape an origin inside it."
        )


@threaded
def _displace(
    chunk: int,
    chunks: int,
    positions: Floats,
    radii: Floats,
    walls: Walls,
    velocities: Floats,
    dt: float,
    moved: Floats,
    turns: Floats,
    unsafe: Ints,
) -> None:
    """Write new positions, rotation vectors, and the chunk's last unsafe particle or else −1."""
    first, last = share(chunk, chunks, len(positions))
    unsafe[chunk] = -1
    for i in range(first, last):
        squared = 0.0
        for k in range(3):
            moved[i, k] = positions[i, k] + dt * velocities[i, k]
            turns[i, k] = dt * velocities[i, 3 + k]
            squared += (dt * velocities[i, k]) ** 2
        if not (clearance(walls, moved[i, 2]) > 0 and squared <= (2 * radii[i]) ** 2):
            unsafe[chunk] = i
