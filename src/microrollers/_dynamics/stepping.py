"""A time step that is retried in smaller ones where it would be unsafe."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks.remedies import remedy
from .._core.state import State
from .._errors import SimulationError
from .._machine.memory import keep_freed_memory
from .._model.system import System
from .._numerics.threads.sharing import own_threads
from .integrators import INTEGRATORS, UnsafeMove
from .pressing import pressing_force
from .stage import Stage

_MOST_HALVINGS = 8
_MEMORY = 0.98  # the share of the retry score that outlives a clean step
_HIGHEST_SCORE = 25
_NEAR = 0.1  # the gap, as in `Overlap`, at which surfaces may be what is to blame


class Step(NamedTuple):
    state: State
    iterations: int  # of GMRES, in the moves that were kept
    retries: int  # how often a move was replaced by two of half its length


def advance(
    system: System, state: State, dt: float, rng: np.random.Generator, begun: Stage | None = None
) -> Step:
    """The state `dt` later. It depends on the arguments alone, so a checkpoint needs no more.

    The state's stage, if a frame has `begun` it, is used up. It saves time, and changes nothing.
    """
    keep_freed_memory()
    with own_threads():
        return _advance(system, state, dt, rng, 0, begun)


def _advance(
    system: System,
    state: State,
    dt: float,
    rng: np.random.Generator,
    halvings: int,
    begun: Stage | None = None,
) -> Step:
    integrator = INTEGRATORS[system.settings.run.integrator]
    try:
        return Step(*integrator(begun or Stage(system, state), dt, rng), 0)
    except UnsafeMove as reason:
        if halvings == _MOST_HALVINGS:
            raise SimulationError(
                f"At time {state.time:g}, {reason} even in a step {2**halvings} times shorter "
                f"than dt. Check the forces and their units. {_advice(system, state, dt / 4)}"
            ) from None
    first = _advance(system, state, dt / 2, rng, halvings + 1)
    second = _advance(system, first.state, dt / 2, rng, halvings + 1)
    iterations, retries = first.iterations + second.iterations, first.retries + second.retries
    return Step(second.state, iterations, retries + 1)


@dataclass
class RetryWatch:
    """Stops a run in which retries are the rule, as they redraw the noise and so bias it."""

    score: float = 0.0  # recent halvings
    most_retries: float = 0.0  # in one recent step

    def record(self, system: System, step: Step) -> None:
        retries, dt = step.retries, system.settings.run.dt
        if retries == 0:
            self.score, self.most_retries = _MEMORY * self.score, _MEMORY * self.most_retries
            return
        self.score += retries.bit_length()
        self.most_retries = max(self.most_retries, retries)
        if self.score > _HIGHEST_SCORE:
            turning = "" if system.bodies.plain else ", or bodies turn too far"
            raise SimulationError(
                "Steps keep having to be retried, because particles cross a wall or move by "
                f"more than a diameter{turning}: dt = {dt:g} is too long. "
                + _advice(system, step.state, dt / (2 * (self.most_retries + 1)))
            )


def _advice(system: System, state: State, longest_dt: float) -> str:
    """Particles that fall into each other cause retries too, and then no step is short enough."""
    overlap = system.deepest_overlap(state)
    pressing = pressing_force(system, state, overlap) if overlap.depth > -_NEAR else None
    return remedy(system, pressing, longest_dt)
