"""Sites for a layer too dense to be filled at random."""

import math

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.box import nearest_image
from .regions import Region

_HEXAGONAL = np.array([[1, 0], [0.5, math.sqrt(3) / 2]])


def packed_sites(
    region: Region, count: int, obstacles: Floats, diameter: float, periods: tuple[float, float]
) -> tuple[Floats, float]:
    """At least `count` sites (m, 2) clear of the obstacles, and the least distance between two.

    The search ends early, with too few sites, once that distance is less than the diameter.
    """
    from scipy.spatial import KDTree

    tree = KDTree(np.mod(obstacles[:, :2], periods) % periods, boxsize=periods)
    wanted = math.ceil(count * region.width * region.length / region.area)
    while True:
        sites, spacing = _periodic_lattice(region.width, region.length, wanted)
        if region.is_disc:
            sites = sites[2 * np.hypot(*sites.T) <= region.width]
        if len(obstacles):
            sites = sites[tree.query(sites)[0] > diameter]
        if len(sites) >= count or spacing < diameter:
            return sites, spacing
        wanted += count - len(sites) + wanted // 1000


def _periodic_lattice(width: float, length: float, count: int) -> tuple[Floats, float]:
    """The widest-spaced lattice found that repeats with the rectangle and has enough sites.

    Rows along a side seldom fit. So hexagonal lattices of many sizes and angles are each
    strained until both sides of the rectangle are lattice vectors.
    """
    sides = np.diag([width, length])
    ideal = math.sqrt(2 * width * length / (math.sqrt(3) * count))
    spacings = ideal * (1 + np.linspace(-1.5, 0.5, 81) / math.sqrt(count + 3))
    angles = np.linspace(0, math.pi / 3, 241)
    cos, sin = np.cos(angles), np.sin(angles)
    turns = np.moveaxis(np.array([[cos, sin], [-sin, cos]]), -1, 0)
    bases = spacings[:, None, None, None] * (_HEXAGONAL @ turns)
    steps = np.rint(sides @ np.linalg.inv(bases)).reshape(-1, 2, 2)
    # One row along the longer side always has enough sites.
    row = np.diag([count, 1] if width > length else [1, count])
    steps = np.concatenate([steps[np.rint(np.linalg.det(steps)) >= count], [row]])
    bases = np.linalg.inv(steps) @ sides
    short = np.array([[1, 0], [0, 1], [1, -1], [1, 1], [2, -1], [1, -2]])
    spacing = np.linalg.norm(short @ bases, axis=2).min(axis=1)
    best = spacing.argmax()
    return (_sites(steps[best].astype(np.int64)) - 0.5) * [width, length], float(spacing[best])


def _sites(steps: np.ndarray) -> Floats:
    """The lattice's points in the unit square, whose sides are `steps` in its basis."""
    (a, b), (c, d) = steps.tolist()
    total, rows = a * d - b * c, math.gcd(b, d)
    # By the Hermite normal form, this block of lattice points holds each site exactly once.
    i, j = np.divmod(np.arange(total), rows)
    numerators = np.column_stack([i * d - j * c, j * a - i * b]) % total
    return (
        numerators[np.lexsort((numerators[:, 0], numerators[:, 1] * 64 // total))] + 0.5
    ) / total


def relaxed_sites(
    region: Region, count: int, diameter: float, rng: np.random.Generator
) -> Floats | None:
    """Sites a diameter apart where no lattice fits, as with few particles in a tight box.

    Defects can make up the difference: push overlapping discs apart from a disturbed lattice.
    """
    from scipy.optimize import minimize

    sides = (region.width / diameter, region.length / diameter)
    first, second = np.triu_indices(count, 1)

    def overlap(flat: Floats) -> tuple[float, Floats]:
        sites = flat.reshape(-1, 2)
        vectors = nearest_image(sites[second] - sites[first], sides)
        energy, gradient = overlap_energy(
            sites, first, second, vectors, 1.0002 - np.hypot(*vectors.T)
        )
        return energy, gradient.ravel()

    for spare in (-1, 0, 1, 2) * 10:
        lattice = rng.permutation(_periodic_lattice(*sides, max(count + spare, 1))[0])
        guess = np.resize(lattice, (count, 2)) + rng.normal(0, 0.1, (count, 2))
        options = {"ftol": 1e-13, "gtol": 1e-8}
        found = minimize(overlap, guess.ravel(), jac=True, method="L-BFGS-B", options=options)
        if found.fun < 1e-8:
            return diameter * nearest_image(found.x.reshape(-1, 2), sides)
    return None


def overlap_energy(
    sites: Floats, first: Ints, second: Ints, vectors: Floats, depth: Floats
) -> tuple[float, Floats]:
    """Half the summed squares of the pairs' depths of overlap, and its gradient."""
    near = depth > 0
    push = (depth[near] / np.hypot.reduce(vectors[near], axis=1))[:, None] * vectors[near]
    gradient = np.zeros_like(sites)
    np.add.at(gradient, first[near], push)
    np.add.at(gradient, second[near], -push)
    return float(depth[near] @ depth[near]) / 2, gradient
