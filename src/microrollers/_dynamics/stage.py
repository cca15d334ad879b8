"""One stage of a time step: the loads in a state, and the velocities that they cause."""

import math

import numpy as np

from .._core.state import State
from .._forces.drives import Driving
from .._hydrodynamics.mobility import held_still
from .._hydrodynamics.solvers.common import Solution
from .._model.system import System, unloaded
from .._numerics.arrays import Floats, Mask
from .._numerics.jit import compiled_bare
from .._numerics.vectors import dot, vector_at


class Stage:
    """The forces, drives, slips, flow and mobility of one state.

    Attributes:
        loads: (n, 6) from the forces and all drives, but not those that hold fixed particles.
        spin_torques: (n, 3) that keep up the prescribed spins without noise, capped; or None.
        iterations: Of GMRES, so far.
        solution: The latest, from which the next solve starts.
    """

    def __init__(
        self,
        system: System,
        state: State,
        spin_torques: Floats | None = None,
        guess: Solution | None = None,
    ) -> None:
        """`spin_torques` are found unless given. Solves start from the `guess`."""
        self.system, self.state = system, state
        self.loads, driving = system.loads(state), system.drive(state)
        self.mobility, flow = system.mobility(state), system.settings._flow_at(state.time)
        self._slip, self._ambient = unloaded(system.slips, flow, self.mobility, state)
        self.iterations, self.solution, self._guess_is_answer = 0, guess, False
        self._held = None if system.fixed is None else held_still(system.fixed)
        _add_torques(self.loads, driving.torques)
        if spin_torques is None and driving.spinning is not None:
            spin_torques = self._find_spin_torques(driving, driving.spinning)
        self.spin_torques, self._torques = spin_torques, driving.torques
        if spin_torques is not None:
            _add_torques(self.loads, spin_torques)

    @property
    def drive_torques(self) -> Floats:
        """(n, 3) from all drives."""
        return self._torques + (0 if self.spin_torques is None else self.spin_torques)

    def velocities(self, slip: Floats | None, drift: float = math.inf) -> Floats:
        """With a thermal `slip`, and fine enough to resolve a drift of that norm."""
        if slip is not None or not self._guess_is_answer or self.solution is None:
            start = None if self.solution is None else self.solution.velocities
            self.solution = self._solve(slip, start, self._held, drift)
            self._guess_is_answer = False
        return self.solution.velocities

    def response_to(self, loads: Floats) -> Floats:
        """The velocities that other loads would cause, with the fixed particles held."""
        return self.mobility._solve(loads, held=self._held).velocities

    def applied_loads(self) -> Floats:
        """All loads, with those that keep fixed particles still without noise."""
        if self._held is None:
            return self.loads
        holding = self.mobility._solve(
            self._all_loads(), self._slip, held=self._held
        ).constraint_loads
        assert holding is not None
        return self.loads + holding

    def _all_loads(self) -> Floats:
        return self.loads if self._ambient is None else self.loads + self._ambient

    def _find_spin_torques(self, driving: Driving, spinning: Mask) -> Floats:
        held = np.zeros(self.loads.shape, bool) if self._held is None else self._held.copy()
        start = (
            np.zeros(self.loads.shape) if self.solution is None else self.solution.velocities.copy()
        )
        _hold_spins(spinning, driving.angular_velocities, held, start)
        self.solution = self._solve(None, start, held)
        constraint_loads = self.solution.constraint_loads
        assert constraint_loads is not None
        torques = np.zeros((len(spinning), 3))
        self._guess_is_answer = not _cap(spinning, constraint_loads, driving.max_torque, torques)
        return torques

    def _solve(
        self,
        slip: Floats | None,
        start: Floats | None,
        held: Mask | None,
        drift: float = math.inf,
    ) -> Solution:
        if self._slip is not None:
            slip = self._slip if slip is None else slip + self._slip
        carried = None if self.solution is None else self.solution.carried
        solution = self.mobility._solve(self._all_loads(), slip, start, held, drift, carried)
        self.iterations += len(solution.residuals) - 1
        return solution


@compiled_bare
def _hold_spins(spinning: Mask, angular_velocities: Floats, held: Mask, start: Floats) -> None:
    for i in range(len(spinning)):
        for k in range(3 * spinning[i]):
            held[i, 3 + k], start[i, 3 + k] = True, angular_velocities[i, k]


@compiled_bare
def _cap(spinning: Mask, loads: Floats, max_torque: Floats, torques: Floats) -> bool:
    """Write the spinning particles' torques, shortened to the cap; True if one had to be."""
    capped = False
    for i in range(len(spinning)):
        if spinning[i]:
            needed = vector_at(loads, i, 3)
            size = math.sqrt(dot(needed, needed))
            capped |= size > max_torque[i]
            for k in range(3):
                torques[i, k] = needed[k] * (max_torque[i] / size if size > max_torque[i] else 1)
    return capped


@compiled_bare
def _add_torques(loads: Floats, torques: Floats) -> None:
    """NumPy is several times slower on rows of three."""
    for i in range(len(loads)):
        for k in range(3):
            loads[i, 3 + k] += torques[i, k]
