"""The grid method's error, as a share of the requested accuracy, over random suspensions.

The constants in the grid's tuning envelop these errors: no share may exceed 1 for random loads.
The last column is the error for the worst loads that there are, over the largest response to any,
and may not exceed 2.
"""

import argparse
import logging

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

import microrollers as mr

LOADS = ("random", "forces", "torques", "fx", "fz", "ty", "tz", "any")


def trial_loads(count, rng):
    """Random loads, their two halves, and uniform loads along four components."""
    random, uniform = rng.normal(size=(count, 6)), np.ones((count, 1))
    halves = [random * np.repeat(half, 3) for half in np.eye(2)]
    return [random, *halves, *(uniform * np.eye(6)[k] for k in (0, 2, 4, 5))]


def random_suspension(rng):
    """Positions, and the keywords of their box: from dilute to layers, and flat to thick."""

    def between(low, high):
        return low * (high / low) ** rng.random()

    count, thickness = int(between(20, 500)), between(0.1, 30)
    density = between(0.003, 0.27 * max(1, min(thickness / 2, 3)))
    aspect = between(1 / 4, 4) ** 0.5
    sides = np.maximum(np.sqrt(count / density) * np.array([aspect, 1 / aspect]), 9)
    plane = rng.random((count, 2))
    if rng.random() < 0.25:  # a lattice, whose errors can add up coherently
        rows = np.maximum(np.rint(sides * density**0.5), 1).astype(int)
        plane = np.indices(rows).reshape(2, -1).T / rows
    heights = 1 + thickness * rng.random(len(plane)) ** rng.choice([1, 4])
    box = [side if rng.random() < 0.6 else None for side in sides]
    images = rng.choice([None, None, 1]) if thickness < sides.min() / 3 else 1
    return np.column_stack([plane * sides, heights]), {"box": box, "images": images}


def with_a_ceiling(positions, box, rng):
    """Close above the layer or far above it. Some layers hang under it, or lie by both walls."""
    ceiling = max(positions[:, 2].max() + 1, 2.1) * 30 ** max(rng.uniform(-1, 1), 0)
    hanging = rng.random(len(positions)) < rng.choice([0, 0, 1, 0.5 * (ceiling < 30)])
    positions[hanging, 2] = ceiling - positions[hanging, 2]
    return box | {"images": None, "ceiling": ceiling, "sealed": rng.random() < 0.5}


def strongest_response(product, count):
    """The operator norm of a symmetric product."""
    operator = LinearOperator((6 * count,) * 2, lambda f: product(f.reshape(-1, 6)), dtype=float)
    start = np.random.default_rng(0).normal(size=6 * count)
    return abs(eigsh(operator, 1, tol=0.02, ncv=6, v0=start, return_eigenvectors=False)[0])


def errors(grid, exact, count, rng):
    pairs = [(grid.far_field(f), exact.far_field(f)) for f in trial_loads(count, rng)]
    worst = strongest_response(lambda f: grid.far_field(f) - exact.far_field(f), count)
    relative = [np.linalg.norm(u - v) / np.linalg.norm(v) for u, v in pairs]
    return np.array([*relative, worst / strongest_response(exact.far_field, count)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--ratio", type=float, default=1, help="draw radii that differ by up to this"
    )
    parser.add_argument("--ceiling", action="store_true", help="put one over each suspension")
    options = parser.parse_args()
    rng, shares = np.random.default_rng(options.seed), []
    logging.getLogger("microrollers").setLevel(logging.ERROR)
    while len(shares) < options.trials:
        positions, box = random_suspension(rng)
        accuracy = rng.choice([1e-2, 5e-4, 5e-4, 1e-5, 1e-6])
        radii = np.ones(len(positions))
        if options.ratio > 1:  # from mostly small spheres to mostly large ones
            radii = options.ratio ** (
                rng.random() * (rng.random(len(radii)) ** 5 ** rng.uniform(-1, 1) - 1)
            )
            radii /= radii.max()
            positions[:, 2] -= 1 - radii
        if options.ceiling:
            box = with_a_ceiling(positions, box, rng)
        exact = mr.Hydrodynamics(**box, method="direct").at(positions, radii)
        grid = mr.Hydrodynamics(**box, method="grid", accuracy=accuracy).at(positions, radii)
        if grid._solver.plan.mesh is not None:  # or else it is the direct sum too
            shares.append(errors(grid, exact, len(positions), rng) / accuracy)
    print(f"{'error / accuracy':18}" + "".join(f"{name:>9}" for name in LOADS))
    for name, quantile in (("median", 0.5), ("95th percentile", 0.95), ("worst", 1)):
        print(f"{name:18}" + "".join(f"{q:9.2f}" for q in np.quantile(shares, quantile, axis=0)))


if __name__ == "__main__":
    main()
