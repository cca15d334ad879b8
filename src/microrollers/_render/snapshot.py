"""A live simulation as a run of one frame."""

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

import numpy as np

from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._model.system import System
from .._output.description import Description
from .._output.progress import Progress
from .._output.recorder import frame_of


@runtime_checkable
class Live(Protocol):
    """A `Simulation`, which this part of the package may not import."""

    _system: System
    _progress: Progress


class _Present:
    """Stands in for the reader of a file."""

    path = "The simulation"

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    def frames(self, indices: range) -> Iterator[Frame]:
        return (self._frame for _ in indices)


def snapshot(simulation: Live, with_loads: bool) -> Trajectory:
    """Loads are left out unless needed, as finding them calls the user's own forces."""
    system, progress = simulation._system, simulation._progress
    state = progress.state
    bare = Frame(state.time, state.positions, state.orientations)
    reader = _Present(frame_of(system, progress) if with_loads else bare)
    return Trajectory(reader, Description(system).header(), np.array([state.time]))  # type: ignore[arg-type]
