"""Schemes for the overdamped Langevin equation dQ/dt = 𝓜F + kT ∂·𝓜 + √(2kT) 𝓜^½ W."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._forces.state import State
from .._hydrodynamics.configuration import PROBE, Configuration, held_still
from .._hydrodynamics.hydrodynamics import method_of
from .._model.system import System
from .._numerics.arrays import Floats
from .._numerics.jit import kernel
from .._numerics.quaternions import rotate
from .stage import Stage


class UnsafeMove(Exception):
    """A move would put a centre below the wall, or is longer than a diameter."""


class Move(NamedTuple):
    state: State
    iterations: int  # of GMRES


def stochastic_trapezoidal_split(
    system: System, state: State, dt: float, rng: np.random.Generator
) -> Move:
    """The paper's algorithm 1: weakly of first order, and of second order at kT = 0.

    Using the predictor's random slip again in the corrector gives the drift that comes from
    (I + MΔR)⁻¹; the divergence of M gives the rest.
    """
    now, kT = Stage(system, state), system.kT
    if kT > 0:
        slip = now.configuration.random_slip(rng, math.sqrt(2 * kT / dt))
        first = now.velocities(slip)
        slip += 2 * kT * now.configuration.divergence(rng, system.fixed)
        # The torques of a spin drive must not react to the noise, so they are found once.
        spin_torques = now.spin_torques
    else:
        first, slip, spin_torques = now.velocities(None), None, None
    iterations = now.iterations
    del now  # two configurations at once would double the memory

    ahead = Stage(system, _moved(state, first, dt), spin_torques, guess=first)
    second = ahead.velocities(slip)
    return Move(_moved(state, 0.5 * (first + second), dt), iterations + ahead.iterations)


def euler_maruyama(system: System, state: State, dt: float, rng: np.random.Generator) -> Move:
    """First order, with the whole drift from a random finite difference of the mobility."""
    now, kT = Stage(system, state), system.kT
    if kT == 0:
        return Move(_moved(state, now.velocities(None), dt), now.iterations)
    velocities = now.velocities(now.configuration.random_slip(rng, math.sqrt(2 * kT / dt)))
    loads, held = np.zeros_like(velocities), None
    loads[:, :3] = rng.standard_normal((len(loads), 3))
    if system.fixed is not None:
        loads[system.fixed], held = 0, held_still(system.fixed)
    step, iterations = PROBE * state.radius, now.iterations
    for sign in (1, -1):
        positions = state.positions + sign * step / 2 * loads[:, :3]
        probe = Configuration(method_of(system.hydrodynamics), positions).solve(loads, held=held)
        velocities += sign * kT / step * probe.velocities
        iterations += len(probe.residuals) - 1
    return Move(_moved(state, velocities, dt), iterations)


INTEGRATORS: dict[str, Callable[[System, State, float, np.random.Generator], Move]] = {
    "sts": stochastic_trapezoidal_split,
    "euler_maruyama": euler_maruyama,
}


def _moved(state: State, velocities: Floats, dt: float) -> State:
    positions, turns, unsafe = _displace(state.positions, velocities, dt, 2 * state.radius)
    if unsafe >= 0:
        what = "crossed the wall" if positions[unsafe, 2] <= 0 else "moved by more than a diameter"
        raise UnsafeMove(f"particle {unsafe} {what}")
    return state.moved(positions, rotate(state.orientations, turns), state.time + dt)


@kernel
def _displace(
    positions: Floats, velocities: Floats, dt: float, longest: float
) -> tuple[Floats, Floats, int]:
    """New positions, rotation vectors, and a particle whose move is unsafe or else −1."""
    moved, turns, unsafe = np.empty((len(positions), 3)), np.empty((len(positions), 3)), -1
    for i in range(len(positions)):
        squared = 0.0
        for k in range(3):
            moved[i, k] = positions[i, k] + dt * velocities[i, k]
            turns[i, k] = dt * velocities[i, 3 + k]
            squared += (dt * velocities[i, k]) ** 2
        if not (moved[i, 2] > 0 and squared <= longest**2):
            unsafe = i
    return moved, turns, unsafe
