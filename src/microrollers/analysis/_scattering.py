"""Waves of density in the plane: how strong they are, and how fast they decay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._numerics.arrays import Floats, Ints
from ._averages import average_of_present
from ._samples import require_positive, spread_lags
from ._window import Window, frames_in_window

_FINE_BINS, _COARSE_BINS, _MOST_A_BIN = 40, 12, 16
_MOST_PHASES = 4e8  # particles times frames times wave vectors
_CHUNK = 4096  # particles
_LEAST_LEFT = 0.1  # of a wave after one frame, for its rate of decay to be told


@dataclass(frozen=True, repr=False)
class Scattering(Brief):
    """Averages over the directions of in-plane wave vectors, with standard errors.

    Attributes:
        wavenumbers: (k,).
        structure: S(k) = ⟨|ρ|²⟩/N, where ρ = Σ exp(ik·x).
        times: (t,).
        intermediate: (t, k) the intermediate scattering function, F(k, t)/S(k).
        diffusion: D(k) = −ln(F/S)/(k²t) at the first of the times; NaN where little is left.
    """

    wavenumbers: Floats
    structure: Floats
    structure_error: Floats
    times: Floats
    intermediate: Floats
    intermediate_error: Floats
    diffusion: Floats
    diffusion_error: Floats


def scattering(
    positions: ArrayLike,
    interval: float = 1.0,
    *,
    box: Sequence[float | None] = (None, None),
    largest: float | None = None,
    drift: ArrayLike = (0.0, 0.0),
) -> Scattering:
    """S(k), the intermediate scattering function and D(k).

    Args:
        positions: (frames, particles, 2 or 3), with NaN for gaps. One frame gives S(k) alone.
        interval: The time between frames.
        box: The periods. Along an open axis, the span of the first frame's central 96% counts.
        largest: The largest wavenumber; by default, that of a third of the particles' spacing.
        drift: The velocity (x, y) of the frame in which the waves decay.
    """
    require_positive(interval=interval, largest=largest)
    frames, window = frames_in_window(positions, box)
    waves = WaveCounter(window, len(frames[0]), len(frames), largest)
    for row, points in enumerate(frames):
        waves.add(row, window.inside(points))
    return waves.result(interval, np.asarray(drift, float))


def wave_vectors(window: Window, wavenumbers: Floats, each: int) -> tuple[Floats, Ints]:
    """Up to `each` of the window's own wave vectors near each wavenumber, and which that is."""
    steps, rng = 2 * math.pi / window.sides, np.random.default_rng(0)
    angles = math.pi * (np.arange(each) + rng.random((len(wavenumbers), 1))) / each
    wanted = wavenumbers[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    whole = np.rint(wanted.reshape(-1, 2) / steps)
    whole[whole[:, 1] == 0] = np.abs(whole[whole[:, 1] == 0])  # −k says the same as k
    vectors = np.unique(whole[whole.any(axis=1)], axis=0) * steps
    nearest = np.abs(np.hypot(*vectors.T)[:, None] - wavenumbers).argmin(axis=1)
    return vectors, np.unique(nearest, return_inverse=True)[1]


def spread_wavenumbers(window: Window, largest: float, fine: int, coarse: int) -> Floats:
    """Evenly spaced, and below those in equal ratios down to the longest wave."""
    smallest = min(2 * math.pi / window.sides.max(), largest)
    even = np.linspace(max(largest / 8, smallest), largest, fine)
    return np.unique([*np.geomspace(smallest, even[0], coarse + 1)[:-1], *even])


class WaveCounter:
    """Keeps ρ(k) of the first frames: as many as a fixed amount of work allows."""

    def __init__(self, window: Window, particles: int, frames: int, largest: float | None) -> None:
        largest = largest or 6 * math.pi * math.sqrt(particles / window.area)
        wavenumbers = spread_wavenumbers(window, largest, _FINE_BINS, _COARSE_BINS)
        share = _MOST_PHASES / (particles * len(wavenumbers))
        each = int(np.clip(share / frames, 4, _MOST_A_BIN))
        self._vectors, self._bins = wave_vectors(window, wavenumbers, each)
        rows = min(frames, max(int(share / each), 3), 4000)
        self._amplitudes = np.full((rows, len(self._vectors)), np.nan, complex)

    def add(self, row: int, places: Floats) -> None:
        if row < len(self._amplitudes) and len(places):
            total, vectors = 0j, self._vectors.T.astype(np.float32)
            for start in range(0, len(places), _CHUNK):
                phases = places[start : start + _CHUNK].astype(np.float32) @ vectors
                total = total + np.cos(phases).sum(axis=0) + 1j * np.sin(phases).sum(axis=0)
            self._amplitudes[row] = total / math.sqrt(len(places))

    def result(self, interval: float, drift: Floats) -> Scattering:
        turns = np.outer(interval * np.arange(len(self._amplitudes)), self._vectors @ drift)
        waves = self._amplitudes * np.exp(-1j * turns)
        k = np.bincount(self._bins, np.hypot(*self._vectors.T)) / np.bincount(self._bins)
        structure, error = self._by_bin(np.abs(waves) ** 2)
        lags = spread_lags(len(waves) // 2, 16) if len(waves) > 1 else []
        # The squared change is far less noisy at short times than the product is.
        changes = [self._by_bin(np.abs(waves[lag:] - waves[:-lag]) ** 2 / 2) for lag in lags]
        lost, spread = np.reshape(changes, (-1, 2, len(k))).swapaxes(0, 1) / structure
        spread = np.hypot(spread, lost * error / structure)
        left = np.full(len(k), np.nan)
        if lags:
            left = np.where(1 - lost[0] > np.fmax(_LEAST_LEFT, 3 * spread[0]), 1 - lost[0], np.nan)
        rates = np.array([-np.log(left), (spread[0] if lags else 0) / left]) / (k**2 * interval)
        return Scattering(k, structure, error, interval * np.array(lags), 1 - lost, spread, *rates)

    def _by_bin(self, samples: Floats) -> Floats:
        bins = range(self._bins.max() + 1)
        return np.transpose([average_of_present(samples[:, self._bins == k]) for k in bins])
