"""Far-field products on awkward shapes: the error, and the time by each method."""

import argparse

import numpy as np
from common import seconds

import microrollers as mr


def packed(shape, spacing, rng):
    """Spheres near the sites of a cubic lattice that stands on the wall."""
    sites = spacing * np.indices(shape).reshape(3, -1).T + [0, 0, 1.3]
    return sites + rng.uniform(-1, 1, sites.shape) * [spacing / 2 - 1, spacing / 2 - 1, 0.2]


def shapes(rng):
    strip = packed((32, 1024, 1), 2.8, rng)
    strip[:, 2] += rng.exponential(0.5, len(strip))
    yield "open strip", strip.copy(), (None, None)
    strip[0, 0], strip[9000, 2] = -40_000, 150
    yield "strip, straggler, flier", strip, (None, None)
    yield "three packed layers", packed((54, 54, 3), 2.4, rng), (None, None)
    yield "three layers, periodic", packed((26, 26, 3), 2.4, rng), (62.4, 62.4)
    yield "dilute, 30 radii thick", rng.random((8192, 3)) * [340, 340, 30] + [0, 0, 1], (None, None)
    island = packed((64, 64, 1), 2.8, rng)
    yield "two islands 40,000 apart", np.vstack([island, island + [4e4, 4e4, 0]]), (None, None)


def compare(name, positions, box, rng):
    loads, times, results = rng.normal(size=(len(positions), 6)), {}, {}
    for method in ("direct", "grid", "auto"):
        mobility = mr.Hydrodynamics(box=box, method=method).at(positions)
        results[method] = mobility.far_field(loads)
        times[method] = seconds(
            lambda m=mobility: m.far_field(loads), 1 if method == "direct" else 7
        )
    error = np.linalg.norm(results["auto"] - results["direct"]) / np.linalg.norm(results["direct"])
    columns = "".join(f"{method:>8} {1e3 * time:7.1f} ms" for method, time in times.items())
    gain = times["direct"] / times["auto"]
    print(f"{name:26}{len(positions):7}{columns}  gain {gain:5.1f}  error {error:.0e}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", help="output folders whose last frames to add")
    rng = np.random.default_rng(0)
    for folder in parser.parse_args().runs:
        run = mr.load(folder)
        box = [side / run.radius for side in run.box]
        compare(folder[-26:], run.frame(len(run) - 1).positions / run.radius, box, rng)
    for shape in shapes(rng):
        compare(*shape, rng)


if __name__ == "__main__":
    main()
