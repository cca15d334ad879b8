"""Push particles apart in the plane, where no lattice suits them: unequal spheres, and bodies."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods, nearest_image
from .._numerics.neighbours import neighbour_pairs
from .._numerics.threads.sharing import single_threaded_blas
from .packing import overlap_energy
from .regions import Region

_PATIENCE = 60  # iterations, in which relaxing must gain a tenth
_SPARE = 0.004  # of the smallest radius: added to every one, so that relaxing can stop early


class Crowd(NamedTuple):
    """Spheres that keep their heights, as rows (x, y, z, the room that each needs).

    Attributes:
        obstacles: Those that stay where they are.
        spheres: The others, with x and y from the origin of their particle.
        owners: That particle.
        levers: For each particle, the length by which its turn about z counts; 0 if it may not.
    """

    obstacles: Floats
    spheres: Floats
    owners: Ints
    levers: Floats


def relaxed(crowd: Crowd, sites: Floats, region: Region, periods: Periods) -> tuple[Floats, Mask]:
    """From sites (n, 3) of x, y and turn, better ones; and the particles that still overlap."""
    from scipy.optimize import minimize

    owners, first, unit = crowd.owners, len(crowd.obstacles), crowd.spheres[:, 3].min()
    rows = np.vstack([crowd.obstacles, crowd.spheres]) / unit
    places, room, groups = rows[:, :3].copy(), rows[:, 3] + _SPARE, np.append([-1] * first, owners)
    offsets, box = rows[first:, 0] + 1j * rows[first:, 1], (periods[0] / unit, periods[1] / unit)
    half = np.array(region[:2]) / (2 * unit) - _SPARE
    half[np.greater_equal(region[:2], periods) & (not region.is_disc)] = math.inf
    rates = np.divide(unit, crowd.levers, out=np.zeros(len(sites)), where=crowd.levers > 0)
    stuck, energies = np.zeros(len(sites), bool), [math.inf] * _PATIENCE

    def overlap(flat: Floats) -> tuple[float, Floats]:
        centres, turns = flat.reshape(-1, 3)[:, :2], sites[:, 2] + rates * flat[2::3]
        arms = offsets * np.exp(1j * turns)[owners]
        places[first:, :2] = centres[owners] + np.column_stack([arms.real, arms.imag])
        i, j, vectors, distance = neighbour_pairs(places, box, 2 * room)
        depth = (room[i] + room[j] - distance) * (groups[i] != groups[j])
        energy, gradient = overlap_energy(places, i, j, vectors, depth)
        outside = centres - centres.clip(-half, half)
        if region.is_disc:
            outside = centres * np.maximum(1 - half[0] / np.hypot(*centres.T), 0)[:, None]
        stuck[:] = np.abs(outside).max(axis=1) > _SPARE
        stuck[groups[j[depth > 2 * _SPARE]].astype(int)] = True
        x, y, _ = gradient[first:].T
        totals: Floats = np.column_stack(
            [np.bincount(owners, g) for g in (x, y, arms.real * y - arms.imag * x)]
        )
        totals[:, :2] += outside
        totals[:, 2] *= rates
        return energy + np.sum(outside**2) / 2, totals.ravel()

    def stop(intermediate_result: Any) -> None:
        jammed = intermediate_result.fun > 0.9 * energies[-_PATIENCE]
        energies.append(intermediate_result.fun)
        if jammed or not stuck.any():
            raise StopIteration

    guess, options = (sites * [1 / unit, 1 / unit, 0]).ravel(), {"ftol": 0, "gtol": 0}
    with single_threaded_blas():
        found = minimize(overlap, guess, (), "L-BFGS-B", True, callback=stop, options=options).x
    overlap(found)
    centres = unit * nearest_image(found.reshape(-1, 3)[:, :2], box)
    return np.column_stack([centres, sites[:, 2] + rates * found[2::3]]), stuck
