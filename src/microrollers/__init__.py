"""Lubrication-corrected Brownian dynamics of driven colloids above a wall."""

from . import analysis
from ._errors import InputError, SimulationError
from ._files.frames import Frame
from ._files.trajectory import Trajectory, load
from ._hydrodynamics.lubrication.resistance import pair_resistance, wall_resistance
from ._forces.state import State
from ._model.settings import (
    Bonds,
    Box,
    Chain,
    Confinement,
    Contact,
    Dipoles,
    Disc,
    Drive,
    Fluid,
    Gravity,
    HeightTrap,
    HydrodynamicsOptions,
    Lattice,
    MagneticField,
    Particles,
    Run,
    Schedule,
    Settings,
    SoftRepulsion,
    Species,
    Strip,
    Trap,
    Uniform,
)
from ._version import __version__

__all__ = [
    "Bonds",
    "Box",
    "Chain",
    "Confinement",
    "Contact",
    "Dipoles",
    "Disc",
    "Drive",
    "Fluid",
    "Frame",
    "Gravity",
    "HeightTrap",
    "HydrodynamicsOptions",
    "InputError",
    "Lattice",
    "MagneticField",
    "Particles",
    "Run",
    "Schedule",
    "Settings",
    "SimulationError",
    "SoftRepulsion",
    "Species",
    "State",
    "Strip",
    "Trajectory",
    "Trap",
    "Uniform",
    "__version__",
    "analysis",
    "load",
    "pair_resistance",
    "wall_resistance",
]
