# The public names. `__init__.py` imports each from here when it is first used.

from . import analysis
from ._errors import InputError, SimulationError
from ._files.frames import Frame
from ._files.trajectory import Trajectory, load
from ._forces.state import State
from ._hydrodynamics.hydrodynamics import Hydrodynamics
from ._hydrodynamics.lubrication.resistance import pair_resistance, wall_resistance
from ._hydrodynamics.mobility import Mobility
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
from ._simulation.simulation import Simulation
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
    "Hydrodynamics",
    "HydrodynamicsOptions",
    "InputError",
    "Lattice",
    "MagneticField",
    "Mobility",
    "Particles",
    "Run",
    "Schedule",
    "Settings",
    "Simulation",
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
