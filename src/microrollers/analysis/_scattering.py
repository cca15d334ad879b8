"""Waves of density in the plane: how strong they are, and how fast they decay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, Ints, checked_array
from ._averages import average_of_present
from ._samples import require_positive, spread_lags
from ._window import Window, frames_in_window

_FINE_BINS, _COARSE_BINS, _MOST_A_BIN = 40, 12, 64
_MOST_PHASES = 4e8  # particles times frames times wave vectors
_MOST_SAMPLES_A_BIN = 32_000  # wave vectors times frames
_CHUNK = 4096  # particles
_LEAST_LEFT = 0.1  # of a wave after one frame, for its rate of decay to be told


@dataclass(frozen=True, repr=False)
class Scattering(Brief):
    """Averages over the directions of in-plane wave vectors, with standard errors.

    Attributes:
        wavenumbers: (k,).
        structure: S(k) = ⟨|ρ|²⟩/N, where ρ = Σ exp(ik·x).
        times: (t,).
        intermediate: (t, k) the intermediate scattering function, F(k, t)/S(k); NaN once a
            drift has carried the particles a tenth of the way through an open field.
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
            Each column follows one particle.
        interval: The time between frames.
        box: The periods. Along an open axis, the span of the first frame's central 96% counts.
        largest: The largest wavenumber; by default, that of a third of the particles' spacing.
        drift: The velocity (x, y) of the frame in which the waves decay.
    """
    require_positive(interval=interval, largest=largest)
    frames, window = frames_in_window(positions, box)
    waves = WaveCounter(window, len(frames[0].points), frames[-1].row + 1, largest)
    for frame in frames:
        waves.add(*frame)
    if (found := waves.result(interval, checked_array(drift, "drift", (2,)))) is None:
        raise InputError("No wave that long fits the field. Give a larger `largest`.")
    return found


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
    """Keeps ρ(k) of the first frames: as many as a fixed amount of work allows.

    A particle that appears or vanishes changes ρ far more than diffusion does a long wave. So D(k)
    comes from those that are seen in two frames in a row, with the same weight in both.
    """

    def __init__(self, window: Window, particles: int, frames: int, largest: float | None) -> None:
        largest = largest or 6 * math.pi * math.sqrt(particles / window.area)
        wavenumbers = spread_wavenumbers(window, largest, _FINE_BINS, _COARSE_BINS)
        share = min(_MOST_PHASES / (particles * len(wavenumbers)), _MOST_SAMPLES_A_BIN)
        each = int(np.clip(share / frames, 4, _MOST_A_BIN))
        vectors, bins = wave_vectors(window, wavenumbers, each)
        # The taper has waves of its own, which would pass for the particles'.
        counts = np.rint(np.abs(vectors) * window.sides / (2 * math.pi))
        clear = (counts > np.where(window.periodic, 0, 2)).any(axis=1)
        clear &= np.hypot(*vectors.T) < 1.5 * largest
        self._vectors, self._bins = vectors[clear], np.unique(bins[clear], return_inverse=True)[1]
        self._window, self._present = window, 0
        rows = min(frames, max(int(share / each), 3), 4000)
        # Of all particles; and of those seen in the frame before, now and then.
        self._amplitudes = np.full((rows, 3, len(self._vectors)), np.nan, np.complex64)

    def add(self, row: int, points: Floats, steps: Floats) -> None:
        """`steps` led here from the row before. They are NaN for particles that were not in it."""
        if row >= len(self._amplitudes):
            return
        places, linked = self._window.wrapped(points), ~np.isnan(steps[:, 0])
        weights, found = self._window.taper(places), self._amplitudes[row]
        found[:2] = self._wave(places, weights)
        if linked.all() and len(points) == self._present and self._window.periodic.all():
            found[2] = self._amplitudes[row - 1, 0]
        else:
            if not linked.all():
                found[1] = self._wave(places[linked], weights[linked])
            found[2] = self._wave((places - steps)[linked], weights[linked])
        self._present = len(points)

    def result(self, interval: float, drift: Floats) -> Scattering | None:
        (waves, now, before), k = self._amplitudes.swapaxes(0, 1), np.hypot(*self._vectors.T)
        if np.isnan(waves).all():
            return None
        k = np.bincount(self._bins, k) / np.bincount(self._bins)
        back = np.exp(-1j * interval * (self._vectors @ drift))  # undoes the drift of one frame
        structure, error = self._by_bin(np.abs(waves) ** 2)

        def left(later: Any, earlier: Any, lag: int) -> tuple[Floats, Floats]:
            # The squared change is far less noisy at short times than the product is.
            lost, spread = self._by_bin(np.abs(later * back**lag - earlier) ** 2 / 2) / structure
            return 1 - lost, np.hypot(spread, lost * error / structure)

        lags = spread_lags(len(waves) // 2, 16) if len(waves) > 1 else []
        times = interval * np.array(lags)
        curves = np.reshape([left(waves[n:], waves[:-n], n) for n in lags], (-1, 2, len(k)))
        crossing = np.max(np.abs(drift) * ~self._window.periodic / self._window.sides)
        curves[times * crossing > 0.1] = np.nan
        first, spread = left(now, before, 1)
        first[~(first > np.fmax(_LEAST_LEFT, 3 * spread))] = np.nan
        rates = np.array([-np.log(first), spread / first]) / (k**2 * interval)
        return Scattering(k, structure, error, times, curves[:, 0], curves[:, 1], *rates)

    def _wave(self, places: Floats, weights: Floats) -> Any:
        total, vectors = 0j, self._vectors.T.astype(np.float32)
        for start in range(0, len(places), _CHUNK):
            phases = places[start : start + _CHUNK].astype(np.float32) @ vectors
            some = weights[start : start + _CHUNK].astype(np.float32)
            total = total + some @ np.cos(phases) + 1j * (some @ np.sin(phases))
        return total / math.sqrt(weights @ weights) if weights.any() else np.nan

    def _by_bin(self, samples: Floats) -> Floats:
        bins = range(self._bins.max() + 1)
        return np.transpose(
            [average_of_present(samples[:, self._bins == k].astype(float)) for k in bins]
        )
