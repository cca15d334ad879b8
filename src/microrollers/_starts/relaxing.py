"""Push particles apart where no lattice suits them: unequal spheres, bodies, and full cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods, nearest_image
from .._numerics.neighbours import neighbour_pairs
from .._numerics.threads.sharing import own_threads
from .packing import overlap_energy
from .regions import Region

_PATIENCE = 60  # iterations, in which relaxing must gain a tenth
_SPARE = 0.004  # of the smallest radius: added to every one, so that relaxing can stop early


class Crowd(NamedTuple):
    """Spheres, as rows (x, y, z, the room that each needs).

    Attributes:
        obstacles: Those that stay where they are.
        spheres: The others, with x and y from the origin of their particle.
        owners: That particle.
        levers: For each particle, the length by which its turn about z counts; 0 if it may not.
        rises: (n, 2) the range within which each particle may rise. Without it, none does.
    """

    obstacles: Floats
    spheres: Floats
    owners: Ints
    levers: Floats
    rises: Floats | None = None


def relaxed(crowd: Crowd, sites: Floats, region: Region, periods: Periods) -> tuple[Floats, Mask]:
    """Better sites, and the particles that still overlap.

    A site is (x, y, turn) or, for a crowd that may rise, (x, y, turn, rise).
    """
    from scipy.optimize import Bounds, minimize

    owners, first, unit = crowd.owners, len(crowd.obstacles), crowd.spheres[:, 3].min()
    rows = np.vstack([crowd.obstacles, crowd.spheres]) / unit
    places, room, groups = rows[:, :3].copy(), rows[:, 3] + _SPARE, np.append([-1] * first, owners)
    offsets, box = rows[first:, 0] + 1j * rows[first:, 1], (periods[0] / unit, periods[1] / unit)
    half = np.array(region[:2]) / (2 * unit) - _SPARE
    half[np.greater_equal(region[:2], periods) & (not region.is_disc)] = math.inf
    rates = np.divide(unit, crowd.levers, out=np.zeros(len(sites)), where=crowd.levers > 0)
    stuck, energies = np.zeros(len(sites), bool), [math.inf] * _PATIENCE

    def overlap(flat: Floats) -> tuple[float, Floats]:
        moves = flat.reshape(sites.shape)
        centres, turns = moves[:, :2], sites[:, 2] + rates * moves[:, 2]
        arms = offsets * np.exp(1j * turns)[owners]
        places[first:, :2] = centres[owners] + np.column_stack([arms.real, arms.imag])
        if crowd.rises is not None:
            places[first:, 2] = rows[first:, 2] + moves[owners, 3]
        i, j, vectors, distance = neighbour_pairs(places, box, 2 * room)
        depth = (room[i] + room[j] - distance) * (groups[i] != groups[j])
        energy, gradient = overlap_energy(places, i, j, vectors, depth)
        outside = centres - centres.clip(-half, half)
        if region.is_disc:
            outside = centres * np.maximum(1 - half[0] / np.hypot(*centres.T), 0)[:, None]
        stuck[:] = np.abs(outside).max(axis=1) > _SPARE
        stuck[groups[j[depth > 2 * _SPARE]].astype(int)] = True
        x, y, z = gradient[first:].T
        slopes = (x, y, arms.real * y - arms.imag * x, z)[: sites.shape[1]]
        totals: Floats = np.column_stack([np.bincount(owners, slope) for slope in slopes])
        totals[:, :2] += outside
        totals[:, 2] *= rates
        return energy + np.sum(outside**2) / 2, totals.ravel()

    def stop(intermediate_result: Any) -> None:
        jammed = intermediate_result.fun > 0.9 * energies[-_PATIENCE]
        energies.append(intermediate_result.fun)
        if jammed or not stuck.any():
            raise StopIteration

    guess, bounds = (sites * [1 / unit, 1 / unit, 0, 1 / unit][: sites.shape[1]]).ravel(), None
    if crowd.rises is not None:
        limits = np.full((*sites.shape, 2), [-math.inf, math.inf])
        limits[:, 3] = crowd.rises / unit
        bounds = Bounds(*limits.reshape(-1, 2).T)
    options = {"ftol": 0, "gtol": 0}
    with own_threads():
        found = minimize(
            overlap, guess, (), "L-BFGS-B", True, None, None, bounds, callback=stop, options=options
        ).x
    overlap(found)
    moves = found.reshape(sites.shape)
    centres = unit * nearest_image(moves[:, :2], box)
    return np.column_stack([centres, sites[:, 2] + rates * moves[:, 2], unit * moves[:, 3:]]), stuck
