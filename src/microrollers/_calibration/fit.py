"""The soft repulsion that best explains a measured diffusion coefficient and rolling slope."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._forces.repulsion import Exponential
from .._numerics.arrays import Floats
from .._render.figures import FAST, INK, SLOW
from .roller import Averages, Roller

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRENGTHS = np.geomspace(0.5, 100, 61)  # kT
_RANGES = np.geomspace(0.004, 1, 61)  # radii
# An error this close to the least is as good, given how well such things are measured.
VALLEY_DEPTH = 0.01


@dataclass(frozen=True, eq=False)
class Fit:
    """The best `strength` and `range`, and the map of the error around them.

    Attributes:
        error: The root of the summed squares of the two relative errors.
        at_edge: Whether the best values lie on the edge of the region searched.
        errors: One row for each of `strengths`, one column for each of `ranges`.
        own_error: The error with the run's own repulsion.
    """

    roller: Roller
    strength: float
    range: float
    error: float
    averages: Averages
    at_edge: bool
    strengths: Floats
    ranges: Floats
    errors: Floats
    own_error: float


def fit_repulsion(
    roller: Roller, diffusion: float, rolling_slope: float, fixed_range: float | None = None
) -> Fit:
    """Search a grid, then refine its best point. With `fixed_range`, fit the strength alone."""
    from scipy.optimize import least_squares

    def misfits(averages: Averages) -> tuple[float, float]:
        return averages.diffusion / diffusion - 1, averages.rolling_slope / rolling_slope - 1

    def trial(strength: float, reach: float | None = fixed_range) -> Averages:
        return roller.averages([Exponential(strength, reach or 0.0, roller.radius)])

    def error_at(*values: float) -> float:
        return math.hypot(*misfits(trial(*values)))

    strengths, ranges = _STRENGTHS * roller.kT, _RANGES * roller.radius
    errors = np.array([[error_at(strength, reach) for reach in ranges] for strength in strengths])
    if fixed_range is None:
        row, column = np.unravel_index(np.argmin(errors), errors.shape)
        start, grids = [strengths[row], ranges[column]], [strengths, ranges]
    else:
        start, grids = [min(strengths, key=error_at)], [strengths]
    bounds = np.log([[grid[0] for grid in grids], [grid[-1] for grid in grids]])
    found = least_squares(
        lambda logs: misfits(trial(*np.exp(logs))), np.log(start), bounds=bounds, gtol=1e-12
    ).x
    best = np.exp(found).tolist()
    return Fit(
        roller=roller,
        strength=best[0],
        range=fixed_range or best[1],
        error=error_at(*best),
        averages=trial(*best),
        at_edge=bool((np.abs(found - bounds) < 0.02).any()),
        strengths=strengths,
        ranges=ranges,
        errors=errors,
        own_error=math.hypot(*misfits(roller.averages())),
    )


def plot_error_map(axes: Axes, fit: Fit) -> None:
    from matplotlib.colors import PowerNorm

    kT, percent = fit.roller.kT, 100 * fit.errors
    grid = fit.ranges, fit.strengths / kT, percent
    norm = PowerNorm(0.5, percent.min(), min(percent.max(), percent.min() + 50))
    mesh = axes.pcolormesh(*grid, cmap="Blues", norm=norm, shading="gouraud")
    axes.figure.colorbar(mesh, ax=axes, label="error of diffusion and slope (%)", extend="max")
    axes.contour(*grid, [percent.min() + 100 * VALLEY_DEPTH], colors=INK, linewidths=0.8)
    axes.plot([], [], color=INK, linewidth=0.8, label="one point above the least")
    label = f"fit, {fit.error:.1%}"
    axes.plot(
        fit.range, fit.strength / kT, "*", color=SLOW, markersize=13, label=label, clip_on=False
    )
    if len(fit.roller.soft) == 1:
        own, label = fit.roller.soft[0], f"run file, {fit.own_error:.1%}"
        axes.plot(own.range, own.strength / kT, "o", color=FAST, markeredgecolor=INK, label=label)
    axes.set(xscale="log", yscale="log", xlabel="range (µm)", ylabel="strength (kT)")
    axes.legend(fontsize="small", loc="upper right")
