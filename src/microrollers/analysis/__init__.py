"""Statistics of simulated and measured trajectories.

`analyze` and `analyze_tracks` find everything at once. The estimators behind them take arrays
with one row for each of the evenly spaced frames and one column for each particle; NaN marks a
gap.
"""

from ._analyze import analyze, analyze_tracks
from ._averages import Estimate, average
from ._counts import number_fluctuations
from ._distributions import distribution, joint_distribution
from ._fields import fields
from ._front import front
from ._hydrodynamic import hydrodynamic_function
from ._lanes import Lanes, find_lanes, lane_switching
from ._motion import diffusion, mean_squared_displacement, velocities
from ._order import clusters, hexatic_order
from ._report import Report
from ._scattering import scattering
from ._structure import pair_correlation

__all__ = [
    "Estimate",
    "Lanes",
    "Report",
    "analyze",
    "analyze_tracks",
    "average",
    "clusters",
    "diffusion",
    "distribution",
    "fields",
    "find_lanes",
    "front",
    "hexatic_order",
    "hydrodynamic_function",
    "joint_distribution",
    "lane_switching",
    "mean_squared_displacement",
    "number_fluctuations",
    "pair_correlation",
    "scattering",
    "velocities",
]
