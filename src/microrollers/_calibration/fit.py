"""The soft repulsion that best explains a measured diffusion coefficient and rolling slope."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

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
_AS_GOOD = 0.002


class Trial(NamedTuple):
    error: float
    strength: float
    range: float


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted `strength` and `range`, and the map of the error around them.

    Attributes:
        error: The root of the summed squares of the two relative errors.
        at_edge: Whether the error still falls at the edge of the region searched.
        errors: One row for each of `strengths`, one column for each of `ranges`.
        valley: The best strength for each range.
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
    valley: list[Trial]
    own_error: float


def fit_repulsion(
    roller: Roller, diffusion: float, rolling_slope: float, fixed_range: float | None = None
) -> Fit:
    """The repulsion of least error. With `fixed_range`, the strength alone is fitted.

    The valley of the error may fall gently for ever, towards a hard wall that no time step could
    resolve. The fit is then the softest repulsion that is as good.
    """

    def error_of(averages: Averages) -> float:
        errors = averages.diffusion / diffusion - 1, abs(averages.rolling_slope) / rolling_slope - 1
        return math.hypot(*errors)

    def averages(strength: float, reach: float) -> Averages:
        return roller.averages([Exponential(strength, reach)])

    def floor(reach: float) -> Trial:
        strength = _least(lambda strength: error_of(averages(strength, reach)), strengths)
        return Trial(error_of(averages(strength, reach)), strength, reach)

    strengths, ranges = _STRENGTHS * roller.kT, _RANGES * roller.radius
    valley = [floor(reach) for reach in ranges.tolist()]
    lowest = int(np.argmin([trial.error for trial in valley]))
    nearby = ranges[max(lowest - 1, 0) : lowest + 2]
    best = floor(fixed_range or _least(lambda reach: floor(reach).error, nearby))
    at_edge = not strengths[1] < best.strength < strengths[-2]
    if not fixed_range and (at_edge := at_edge or lowest in (0, len(ranges) - 1)):
        as_good = [trial for trial in [best, *valley] if trial.error <= best.error + _AS_GOOD]
        best = min(as_good, key=lambda trial: trial.strength / trial.range)
    return Fit(
        roller=roller,
        strength=best.strength,
        range=best.range,
        error=best.error,
        averages=averages(best.strength, best.range),
        at_edge=at_edge,
        strengths=strengths,
        ranges=ranges,
        errors=np.array([[error_of(averages(s, reach)) for reach in ranges] for s in strengths]),
        valley=valley,
        own_error=error_of(roller.averages()),
    )


def _least(function: Callable[[float], float], grid: Floats) -> float:
    """Where a function is least: next to the lowest point of a coarse search on the grid."""
    from scipy.optimize import minimize_scalar

    coarse = np.geomspace(grid[0], grid[-1], min(len(grid), 13))
    lowest = int(np.argmin([function(value) for value in coarse]))
    bounds = np.log(coarse[max(lowest - 1, 0) : lowest + 2][[0, -1]])
    options = {"xatol": 1e-7}
    found = minimize_scalar(lambda x: function(math.exp(x)) ** 2, bounds=bounds, options=options)
    return math.exp(found.x)


def plot_error_map(axes: Axes, fit: Fit, own_units: bool = False) -> None:
    from matplotlib.colors import PowerNorm

    kT, percent = fit.roller.kT, 100 * fit.errors
    grid = fit.ranges, fit.strengths / kT, percent
    norm = PowerNorm(0.5, percent.min(), min(percent.max(), percent.min() + 50))
    mesh = axes.pcolormesh(*grid, cmap="Blues", norm=norm, shading="gouraud")
    axes.figure.colorbar(mesh, ax=axes, label="error of diffusion and slope (%)", extend="max")
    inside = [
        trial for trial in fit.valley if fit.strengths[1] < trial.strength < fit.strengths[-2]
    ]
    floor = [trial.range for trial in inside], [trial.strength / kT for trial in inside]
    axes.plot(*floor, color=INK, linewidth=0.8, label="floor of the valley")
    for trial in inside[2::8]:
        place, offset = (trial.range, trial.strength / kT), (-4, -11)
        axes.annotate(
            f"{trial.error:.1%}",
            place,
            offset,
            textcoords="offset points",
            size="x-small",
            ha="right",
        )
    label = f"fit, {fit.error:.1%}"
    axes.plot(
        fit.range, fit.strength / kT, "*", color=SLOW, markersize=13, label=label, clip_on=False
    )
    if len(fit.roller.soft) == 1:
        own, label = fit.roller.soft[0], f"run file, {fit.own_error:.1%}"
        axes.plot(
            own.fixed_range, own.strength / kT, "o", color=FAST, markeredgecolor=INK, label=label
        )
    xlabel = "range" if own_units else "range (µm)"
    axes.set(xscale="log", yscale="log", xlabel=xlabel, ylabel="strength (kT)")
    axes.legend(fontsize="small", loc="upper right", framealpha=1)
