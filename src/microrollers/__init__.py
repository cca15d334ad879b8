"""Lubrication-corrected Brownian dynamics of driven colloids above a wall."""

from ._errors import InputError, SimulationError
from ._files.frames import Frame
from ._files.trajectory import Trajectory, load
from ._version import __version__

__all__ = [
    "Frame",
    "InputError",
    "SimulationError",
    "Trajectory",
    "__version__",
    "load",
]
