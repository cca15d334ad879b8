# The public names. `__init__.py` imports each from here when it is first used.

from . import analysis
from ._calibration.calibrate import calibrate
from ._core.state import State
from ._errors import InputError, SimulationError
from ._files.export import export
from ._files.frames import Frame
from ._files.tracks import read_tracks
from ._files.trajectory import Trajectory, load
from ._forces.bonds import Bonds
from ._forces.confinement import Confinement
from ._forces.constant import Constant
from ._forces.dipoles import Dipoles
from ._forces.drives import Drive
from ._forces.field import MagneticField
from ._forces.flow import Flow
from ._forces.gravity import Gravity
from ._forces.potentials.depletion import Depletion
from ._forces.potentials.lennard_jones import WCA, LennardJones
from ._forces.potentials.morse import Morse
from ._forces.potentials.tabulated import Tabulated
from ._forces.potentials.van_der_waals import VanDerWaals
from ._forces.potentials.yukawa import Yukawa
from ._forces.repulsion import Contact, SoftRepulsion
from ._forces.traps import HeightTrap, Trap
from ._hydrodynamics.hydrodynamics import Hydrodynamics
from ._hydrodynamics.lubrication.resistance import pair_resistance, wall_resistance
from ._hydrodynamics.mobility import Mobility
from ._render.render import render
from ._schema.schedule import Schedule
from ._settings.arrangements import Chain, Disc, Lattice, Strip, Uniform
from ._settings.particles import Particles, Species
from ._settings.root import Box, Ceiling, Fluid, HydrodynamicsOptions, Run, Settings
from ._shapes.tables import Shape, Squirmer
from ._simulation.simulation import Simulation
from ._sweep.sweep import sweep
from ._version import __version__
from ._view.page import view

__all__ = [
    "Bonds",
    "Constant",
    "Depletion",
    "WCA",
    "LennardJones",
    "Morse",
    "Tabulated",
    "VanDerWaals",
    "Yukawa",
    "Box",
    "Ceiling",
    "Chain",
    "Confinement",
    "Contact",
    "Dipoles",
    "Disc",
    "Drive",
    "Flow",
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
    "Shape",
    "Simulation",
    "SimulationError",
    "SoftRepulsion",
    "Species",
    "Squirmer",
    "State",
    "Strip",
    "Trajectory",
    "Trap",
    "Uniform",
    "__version__",
    "analysis",
    "calibrate",
    "export",
    "load",
    "pair_resistance",
    "read_tracks",
    "render",
    "sweep",
    "view",
    "wall_resistance",
]
