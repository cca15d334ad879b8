"""Lubrication-corrected Brownian dynamics of driven colloids above a wall."""

from ._errors import InputError, SimulationError
from ._version import __version__

__all__ = [
    "InputError",
    "SimulationError",
    "__version__",
]
