"""One Brownian step of the dense suspension, as lubricated spheres and as spheres of blobs."""

import time
from collections.abc import Sequence

import numpy as np

from .._core.state import State
from .._dynamics.stepping import advance
from .._files.frames import Frame
from .._model.system import System, build_system
from .._numerics.arrays import Floats
from .._schema.table import plain
from .._settings.root import Settings
from .._shapes.tables import Shape


def roller_system(settings: Settings, frame: Frame, blobs: int | None) -> System:
    """The rollers of these settings in a frame. With `blobs`, only their hydrodynamics differs."""
    tables = plain(settings)
    tables["particles"] |= {"count": None, "positions": frame.positions}
    spheres = build_system(Settings(**tables))
    if blobs is None:
        return spheres
    # Blobs reach beyond the hydrodynamic radius, so their own repulsions would be another model.
    tables |= {"contact": {"strength": 0, "max_overlap": 1}, "forces": []}
    tables["particles"] |= {"shape": Shape(kind="sphere", blobs=blobs)}
    tables["particles"] |= {"orientations": frame.orientations}

    def repulsion(state: State) -> Floats:
        return spheres.repulsion(spheres.start.moved(state.positions, state.orientations, 0.0))

    return build_system(Settings(**tables), [repulsion])


def one_step(settings: Settings, frame: Frame, blobs: int | None) -> Floats:
    """The displacements along x, over dt."""
    system, dt = roller_system(settings, frame, blobs), settings.run.dt
    rng = np.random.default_rng([blobs or 0, round(frame.time / dt)])
    return (advance(system, system.start, dt, rng).state.positions - frame.positions)[:, 0] / dt


def step_seconds(
    settings: Settings, frame: Frame, resolutions: Sequence[int | None], rounds: int
) -> Floats:
    """(rounds, resolutions), timed in turns, after a round that fills the caches."""

    def seconds(system: System) -> float:
        begun = time.perf_counter()
        advance(system, system.start, settings.run.dt, np.random.default_rng(0))
        return time.perf_counter() - begun

    systems = [roller_system(settings, frame, blobs) for blobs in resolutions]
    return np.array([[seconds(system) for system in systems] for _ in range(rounds + 1)])[1:]
