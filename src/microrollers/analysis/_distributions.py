"""Probability densities of one and of two quantities."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, Ints, checked_array
from ._averages import block_length, scatter_error, time_average
from ._samples import checked_like, checked_samples


@dataclass(frozen=True, repr=False)
class Distribution(Brief):
    """A probability density and its standard error, in the bins between `edges`."""

    edges: Floats
    density: Floats
    error: Floats

    @property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2


@dataclass(frozen=True, repr=False)
class JointDistribution(Brief):
    """A probability density with one row for each bin of the first quantity."""

    first_edges: Floats
    second_edges: Floats
    density: Floats


class Split(NamedTuple):
    """A distribution and, if heights are known, its parts below and above two radii."""

    whole: Distribution
    low: Distribution | None = None
    high: Distribution | None = None


def distribution(
    samples: ArrayLike, *, edges: ArrayLike | None = None, where: ArrayLike | None = None
) -> Distribution:
    """The density of samples (frames, particles), with errors found as by `average`.

    `where` picks a part of the samples, such as those of high particles. The density is always
    normalised by all samples, so parts add up to the whole. The default `edges` leave out remote
    outliers.
    """
    values = checked_samples(samples, "samples")
    bounds = _default_edges(values) if edges is None else _checked_edges(edges)
    present = ~np.isnan(values)
    frames, particles = np.nonzero(present)
    bins = np.searchsorted(bounds[:-1], values[present], side="right") - 1
    counted = (bins >= 0) & (values[present] <= bounds[-1])
    if where is not None:
        counted &= checked_like(where, "where", values)[present] != 0
    bins[~counted] = len(bounds) - 1

    by_time = _tally(frames // block_length(len(values)), bins, len(bounds))
    by_particle = _tally(particles // block_length(values.shape[1]), bins, len(bounds))
    time_totals, particle_totals = by_time.sum(axis=0), by_particle.sum(axis=0)
    share, error = np.transpose([time_average(row, time_totals) for row in by_time[:-1]])
    error = np.fmax(error, [scatter_error(row, particle_totals) for row in by_particle[:-1]])
    return Distribution(bounds, share / np.diff(bounds), error / np.diff(bounds))


def joint_distribution(first: ArrayLike, second: ArrayLike) -> JointDistribution:
    """The density of two quantities, each (frames, particles), such as velocity and height."""
    x = checked_samples(first, "first")
    y = checked_like(second, "second", x)
    both = ~np.isnan(x + y)
    if not both.any():
        raise InputError("No sample has both quantities.")
    x_edges, y_edges = _default_edges(x), _default_edges(y)
    counts = np.histogram2d(x[both], y[both], (x_edges, y_edges))[0]
    areas = np.outer(np.diff(x_edges), np.diff(y_edges))
    return JointDistribution(x_edges, y_edges, counts / (areas * both.sum()))


def _tally(groups: Ints, bins: Ints, bin_count: int) -> Floats:
    group_count = groups.max() + 1
    counts = np.bincount(bins * group_count + groups, minlength=bin_count * group_count)
    return counts.reshape(bin_count, group_count).astype(float)


def _default_edges(samples: Floats) -> Floats:
    values = samples[~np.isnan(samples)]
    least, low, high, most = np.quantile(values, [0, 0.001, 0.999, 1])
    margin = 0.2 * (high - low)
    low, high = max(least, low - margin), min(most, high + margin)
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        half_width = 0.05 * abs(low) or 0.5
        return np.linspace(low - half_width, low + half_width, 12)
    return np.linspace(low, high, int(np.clip(2 * len(values) ** (1 / 3), 8, 100)) + 1)


def _checked_edges(edges: ArrayLike) -> Floats:
    bounds = checked_array(edges, "edges", (None,))
    if len(bounds) < 2 or (np.diff(bounds) <= 0).any():
        raise InputError("edges must be two or more numbers in rising order.")
    return bounds
