"""The hydrodynamic function: how readily a layer yields to a wave of force."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._numerics.arrays import Floats, checked_array
from ._averages import average_of_present
from ._scattering import spread_wavenumbers, wave_vectors
from ._window import Window

Response = Callable[[Floats], Floats]  # from (n, 6) loads to velocities


@dataclass(frozen=True, repr=False)
class HydrodynamicFunction(Brief):
    """H(k) = Σ k̂·𝓜ᵢⱼ·k̂ exp(ik·(xᵢ − xⱼ)) / (Nµ₀) for in-plane k, with its standard error.

    µ₀ is `free_mobility`, 1/(6πηa). At short times, D(k) = kT µ₀ H(k)/S(k).
    """

    wavenumbers: Floats
    function: Floats
    error: Floats
    free_mobility: float


def hydrodynamic_function(
    hydrodynamics: Hydrodynamics,
    positions: ArrayLike,
    *,
    radii: ArrayLike | None = None,
    wavenumbers: ArrayLike | None = None,
) -> HydrodynamicFunction:
    """H(k) from the lubrication-corrected mobility, at two solves for each frame and wave vector.

    Args:
        hydrodynamics: The fluid, box and walls.
        positions: (frames, particles, 3), simulated or measured, with heights above the wall.
        radii: As for `Hydrodynamics.at`.
        wavenumbers: Each is replaced by the nearest that fits the box. By default, up to 6 over
            the radius.
    """
    frames = checked_array(positions, "positions", (None, None, 3))
    window = Window.around(frames[0], hydrodynamics._domain.box)
    if window.is_flat:
        raise InputError("In an open domain, the particles must be spread over an area.")
    radius = float(np.asarray(hydrodynamics.radius if radii is None else radii, float).mean())
    chosen = None if wavenumbers is None else checked_array(wavenumbers, "wavenumbers", (None,))
    responses = ((frame, hydrodynamics.at(frame, radii).velocities) for frame in frames)
    return yielding(responses, window, radius, hydrodynamics.viscosity, chosen)


def yielding(
    responses: Iterable[tuple[Floats, Response]],
    window: Window,
    radius: float,
    viscosity: float,
    wavenumbers: Floats | None = None,
) -> HydrodynamicFunction:
    """From the positions in some frames, each with its mobility."""
    if wavenumbers is None:
        wavenumbers = spread_wavenumbers(window, 6 / radius, 16, 4)
    vectors, bins = wave_vectors(window, wavenumbers, 1)
    if not len(vectors):
        raise InputError("No wave that long fits the box. Give larger wavenumbers.")
    lengths, free, samples = np.hypot(*vectors.T), 1 / (6 * math.pi * viscosity * radius), []
    for positions, respond in responses:
        work = np.zeros(len(vectors))
        for k, vector in enumerate(vectors):
            for wave in np.cos, np.sin:
                loads = np.outer(
                    wave(positions[:, :2] @ vector), [*vector / lengths[k], 0, 0, 0, 0]
                )
                work[k] += np.vdot(loads, respond(loads))
        samples.append(work / (len(positions) * free))
    # The frames are taken as independent.
    means = [
        average_of_present(np.array(samples)[:, bins == k].reshape(1, -1))
        for k in range(bins.max() + 1)
    ]
    k_means = np.bincount(bins, lengths) / np.bincount(bins)
    values, errors = np.transpose(means)
    return HydrodynamicFunction(k_means, values, errors, free)
