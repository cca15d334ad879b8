"""The slow and the fast lane, and how particles switch between them."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, Mask
from ._averages import Estimate, average_of_present
from ._samples import (
    checked_labels,
    checked_like,
    checked_samples,
    later,
    origin_stride,
    require_positive,
    spread_lags,
)

Interval = tuple[float, float]

# The ellipse that holds 95% of a two-dimensional Gaussian reaches this many standard deviations.
ELLIPSE_REACH = math.sqrt(-2 * math.log(0.05))
_MOST_FITTED = 50_000
_FEWEST_FITTED = 50
_SMALLEST_LANE = 0.02


@dataclass(frozen=True, repr=False)
class Lanes(Brief):
    """Two intervals of velocity. Fitted lanes also carry their Gaussians, slow one first."""

    slow: Interval
    fast: Interval
    means: Floats | None = None
    covariances: Floats | None = None

    def __post_init__(self) -> None:
        bounds = [*self.slow, *self.fast]
        if len(bounds) != 4 or not bounds[0] < bounds[1] <= bounds[2] < bounds[3]:
            raise InputError(
                f"The lanes {self.slow} and {self.fast} must be two intervals (from, to) that do "
                "not overlap, the slow one first."
            )


@dataclass(frozen=True, repr=False)
class Switching(Brief):
    """The lanes' probabilities, the chance of being in the other lane after `times`, and the fit.

    The two-state model is P(slow → fast)/P(fast) = P(fast → slow)/P(slow) = 1 − exp(−t/τ).
    `switching_time` is τ, or NaN if the record does not resolve it.
    """

    slow_probability: Estimate
    fast_probability: Estimate
    times: Floats
    slow_to_fast: Floats
    slow_to_fast_error: Floats
    fast_to_slow: Floats
    fast_to_slow_error: Floats
    switching_time: Estimate

    @property
    def slow_to_fast_rate(self) -> Estimate:
        return _quotient(self.fast_probability, self.switching_time)

    @property
    def fast_to_slow_rate(self) -> Estimate:
        return _quotient(self.slow_probability, self.switching_time)


def find_lanes(velocities: ArrayLike, heights: ArrayLike | None = None) -> Lanes | None:
    """Fit two Gaussians to velocities (frames, particles), jointly with `heights` if given.

    A lane spans the velocities of its Gaussian's 95% ellipse; lanes that would overlap meet at
    the dip between them. The result is None unless the velocities really have two peaks.
    """
    speeds = checked_samples(velocities, "velocities")
    columns = [speeds] if heights is None else [speeds, checked_like(heights, "heights", speeds)]
    points = _points_to_fit(columns)
    if len(points) < _FEWEST_FITTED or points[:, 0].std() <= 1e-9 * np.abs(points[:, 0]).max():
        return None
    weights, means, covariances = _fit_mixture(points)
    centres, widths = means[:, 0], np.sqrt(covariances[:, 0, 0])
    dip = _dip(speeds, centres, widths) if weights.min() >= _SMALLEST_LANE else None
    if dip is None:
        return None
    starts = (centres - ELLIPSE_REACH * widths).tolist()
    ends = (centres + ELLIPSE_REACH * widths).tolist()
    if ends[0] > starts[1]:
        ends[0] = starts[1] = float(np.clip(dip, starts[1], ends[0]))
    return Lanes((starts[0], ends[0]), (starts[1], ends[1]), means, covariances)


def lane_switching(
    velocities: ArrayLike, interval: float, lanes: Lanes, *, labels: ArrayLike | None = None
) -> Switching:
    """Follow velocities (frames, particles), `interval` apart, for up to half of the record.

    Every moment in a lane is a time origin, so the errors are those of `average`, not binomial.
    `labels` is as for `velocities`.
    """
    speeds = checked_samples(velocities, "velocities")
    require_positive(interval=interval)
    names = checked_labels(labels, speeds)
    slow, fast = (_indicator(speeds, lane) for lane in (lanes.slow, lanes.fast))
    rows = []
    for lag in spread_lags(len(speeds) // 2, 40) if len(speeds) > 1 else []:
        stride = origin_stride(lag)
        row = [lag * interval]
        for origin, goal in (slow, fast), (fast, slow):
            arrived = np.where(origin[:-lag:stride] == 1, later(goal, lag, names, stride), np.nan)
            row.extend(average_of_present(arrived))
        if not np.isnan(row[1::2]).all():
            rows.append(row)
    times, up, up_error, down, down_error = np.reshape(rows, (-1, 5)).T
    p_slow, p_fast = average_of_present(slow), average_of_present(fast)
    time = _switching_time(
        times,
        np.array([up, down]),
        np.array([up_error, down_error]),
        np.array([[p_fast.value], [p_slow.value]]),
    )
    return Switching(p_slow, p_fast, times, up, up_error, down, down_error, time)


def _points_to_fit(columns: list[Floats]) -> Floats:
    """A bounded sample without remote outliers, which would take a Gaussian for themselves."""
    present = np.flatnonzero(~np.isnan(sum(columns)))
    if len(present) > _MOST_FITTED:
        present = np.random.default_rng(0).choice(present, _MOST_FITTED, replace=False)
    points = np.column_stack([column.flat[present] for column in columns])
    if len(points) == 0:
        return points
    low, high = np.quantile(points, [0.01, 0.99], axis=0)
    return points[((points >= 2 * low - high) & (points <= 2 * high - low)).all(axis=1)]


def _fit_mixture(points: Floats) -> tuple[Floats, Floats, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    centre, scale = points.mean(axis=0), points.std(axis=0)
    scale[scale <= 1e-9 * np.abs(centre)] = 1.0
    with warnings.catch_warnings():
        # The fit is slow to settle only where there is one peak, which the dip test then finds.
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit = GaussianMixture(2, tol=1e-5, random_state=0).fit((points - centre) / scale)
    order = np.argsort(fit.means_[:, 0])
    covariances = fit.covariances_[order] * np.outer(scale, scale)
    return fit.weights_[order], fit.means_[order] * scale + centre, covariances


def _dip(speeds: Floats, centres: Floats, widths: Floats) -> float | None:
    """The velocity of a significant dip between two peaks. A mixture fits one peak just as well."""
    step = (centres[1] - centres[0]) / 5
    if step <= 0.1 * widths.min():
        return None
    edges = centres[0] + step * np.arange(-1.5, 8)
    counts = np.histogram(speeds, edges)[0]
    lower_peak = np.minimum(
        np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
    )
    dip = 2 + int(np.argmax((lower_peak - counts)[2:6]))
    in_dip = _indicator(speeds, (edges[dip], edges[dip + 1]))
    for peak in np.argmax(counts[:dip]), dip + 1 + np.argmax(counts[dip + 1 :]):
        excess = average_of_present(_indicator(speeds, (edges[peak], edges[peak + 1])) - in_dip)
        if counts[dip] > 0.9 * counts[peak] or not excess.value > 3 * excess.error:
            return None
    return float(edges[dip] + step / 2)


def _indicator(speeds: Floats, lane: Interval) -> Floats:
    inside: Mask = (speeds >= lane[0]) & (speeds < lane[1])
    return np.where(np.isnan(speeds), np.nan, inside)


def _switching_time(times: Floats, curves: Floats, errors: Floats, limits: Floats) -> Estimate:
    """Points of a curve share their noise, so the error comes from shifting all of them at once."""
    if len(times) < 3 or not limits.all():
        return Estimate(math.nan, math.nan)
    best, shorter, longer = (
        _relaxation_time(times, (curves + sign * np.nan_to_num(errors)) / limits)
        for sign in (0, 1, -1)
    )
    return Estimate(best, abs(longer - shorter) / 2)


def _relaxation_time(times: Floats, curves: Floats) -> float:
    """The τ of least squares over time, or NaN if it is far outside the times measured."""
    candidates = np.geomspace(times[0] / 3, 20 * times[-1], 10_000)
    models = -np.expm1(-times / candidates[:, None, None])
    best = np.argmin(np.nansum((curves - models) ** 2 * np.gradient(times), axis=(1, 2)))
    return float(candidates[best]) if 0 < best < len(candidates) - 1 else math.nan


def _quotient(top: Estimate, bottom: Estimate) -> Estimate:
    value = top.value / bottom.value
    return Estimate(value, math.hypot(top.error, value * bottom.error) / bottom.value)
