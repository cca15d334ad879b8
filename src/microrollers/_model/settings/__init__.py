"""The schema of a run file. The same tables are the Python interface."""

from .drives import Drive, MagneticField
from .forces import Bonds, Confinement, Dipoles, HeightTrap, SoftRepulsion, Trap
from .particles import Particles, Species
from .root import Box, Contact, Fluid, Gravity, HydrodynamicsOptions, Run, Settings
from .schedule import Schedule
from .shapes import Chain, Disc, Lattice, Strip, Uniform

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
    "Gravity",
    "HeightTrap",
    "HydrodynamicsOptions",
    "Lattice",
    "MagneticField",
    "Particles",
    "Run",
    "Schedule",
    "Settings",
    "SoftRepulsion",
    "Species",
    "Strip",
    "Trap",
    "Uniform",
]
