"""The grid method's error, as a share of the requested accuracy, over random suspensions.

The constants in the grid's tuning envelop these errors: no share may exceed 1.
"""

import argparse

import numpy as np

import microrollers as mr

LOADS = ("random", "forces", "torques", "fx", "fz", "ty", "tz")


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, shares = np.random.default_rng(options.seed), []
    for _ in range(options.trials):
        positions, box = random_suspension(rng)
        accuracy = rng.choice([1e-2, 5e-4, 5e-4, 1e-5, 1e-6])
        exact = mr.Hydrodynamics(**box, method="direct").at(positions)
        grid = mr.Hydrodynamics(**box, method="grid", accuracy=accuracy).at(positions)
        pairs = [(grid.far_field(f), exact.far_field(f)) for f in trial_loads(len(positions), rng)]
        shares.append([np.linalg.norm(u - v) / np.linalg.norm(v) / accuracy for u, v in pairs])
    print(f"{'error / accuracy':18}" + "".join(f"{name:>9}" for name in LOADS))
    for name, quantile in (("median", 0.5), ("95th percentile", 0.95), ("worst", 1)):
        print(f"{name:18}" + "".join(f"{q:9.2f}" for q in np.quantile(shares, quantile, axis=0)))


if __name__ == "__main__":
    main()
