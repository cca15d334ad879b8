"""Statistics of simulated and measured trajectories.

`analyze` and `analyze_tracks` find everything at once. The estimators behind them take arrays
with one row for each of the evenly spaced frames and one column for each particle; NaN marks a
gap.
"""

from ._averages import Estimate, average
from ._distributions import distribution, joint_distribution
from ._lanes import Lanes, find_lanes, lane_switching
from ._motion import mean_squared_displacement, velocities
from ._report import Report, analyze, analyze_tracks
from ._structure import pair_correlation

__all__ = [
    "Estimate",
    "Lanes",
    "Report",
    "analyze",
    "analyze_tracks",
    "average",
    "distribution",
    "find_lanes",
    "joint_distribution",
    "lane_switching",
    "mean_squared_displacement",
    "pair_correlation",
    "velocities",
]
