"""Means whose error bars allow for correlation in time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.arrays import Floats
from ._samples import checked_samples

MAX_BLOCKS = 1024
_FEWEST_FRAMES = 4


class Estimate(NamedTuple):
    """A value and its standard error, which is NaN if the data are too few to tell."""

    value: float
    error: float

    def __str__(self) -> str:
        if not 1e-9 * abs(self.value) < self.error < math.inf:
            return f"{self.value:.4g}"
        power = math.floor(math.log10(max(abs(self.value), self.error)))
        if power < -5:
            return f"({Estimate(self.value / 10**power, self.error / 10**power)})e{power}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


def average(samples: ArrayLike) -> Estimate:
    """The mean of a series (frames,) or of samples (frames, particles), with NaN for gaps.

    The error is the larger of two: that from the autocorrelation of the frames' means, which
    sees collective fluctuations, and that from the scatter between particles, which sees
    correlations that outlast the record.
    """
    return average_of_present(checked_samples(samples, "samples"))


def average_of_present(samples: Floats) -> Estimate:
    """`average` without the checks: NaN if there is no sample."""
    present = ~np.isnan(samples)
    if not present.any():
        return Estimate(math.nan, math.nan)
    values = np.where(present, samples, 0.0)
    over_time = time_average(values.sum(axis=1), present.sum(axis=1))
    between = scatter_error(values.sum(axis=0), present.sum(axis=0))
    return Estimate(over_time.value, float(np.fmax(over_time.error, between)))


def time_average(sums: Floats, weights: Floats | None = None) -> Estimate:
    """Σ sums / Σ weights over consecutive, correlated frames. By default each weighs 1."""
    weights = np.ones(len(sums)) if weights is None else weights
    mean = sums.sum() / weights.sum()
    residuals = (sums - mean * weights)[weights > 0]
    if len(residuals) < _FEWEST_FRAMES:
        return Estimate(float(mean), math.nan)
    blocks = np.add.reduceat(residuals, np.arange(0, len(residuals), block_length(len(residuals))))
    return Estimate(float(mean), math.sqrt(_variance_of_sum(blocks)) / float(weights.sum()))


def scatter_error(sums: Floats, weights: Floats) -> float:
    """The error of Σ sums / Σ weights over independent groups."""
    groups = np.count_nonzero(weights)
    if groups < 2:
        return math.nan
    residuals = sums - sums.sum() / weights.sum() * weights
    return math.sqrt(np.sum(residuals**2) * groups / (groups - 1)) / float(weights.sum())


def has_trend(series: Floats) -> bool:
    """Whether the first quarter differs from the second half by more than chance, and by 2%."""
    if len(series) < 16:
        return False
    steady = time_average(series[len(series) // 2 :])
    change = abs(series[: len(series) // 4].mean() - steady.value)
    return bool(change > max(7 * steady.error, 0.02 * abs(steady.value)))


def block_length(count: int) -> int:
    return -(-count // MAX_BLOCKS)


def _variance_of_sum(residuals: Floats) -> float:
    """Sum the autocovariance while neighbouring pairs of it are positive (Geyer's rule)."""
    count = len(residuals)
    covariance = np.correlate(residuals, residuals, "full")[count - 1 :]
    pairs = covariance[: count // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = max(1, int(np.argmax(np.append(pairs, 0.0) <= 0)))
    total = max(2 * pairs[:kept].sum() - covariance[0], covariance[0])
    # Subtracting the sample's own mean lowers every covariance in the window; undo that.
    window = min(2 * kept - 1, count // 2)
    return float(total) / ((1 - window / count) * (1 - (window + 1) / count))
