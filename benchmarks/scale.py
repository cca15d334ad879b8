"""The cost of a step against the number of particles, at area fraction 0.4.

Each size is the paper's steady state, tiled, and runs in a process of its own.
"""

import argparse
import multiprocessing
from pathlib import Path

from common import add_start_option, peak_megabytes, seconds, steady_rollers, tiled

import microrollers as mr
from microrollers._render.figures import new_figure, save_figure


def measure(settings, positions, copies):
    simulation = mr.Simulation.from_settings(settings)
    simulation.steer(positions=positions)
    simulation = tiled(simulation, copies)
    time = seconds(lambda: simulation.run(1), repeats=max(30 // copies**2, 1 + (copies < 8)))
    return len(simulation.positions), time, peak_megabytes()


def plot(counts, times, path):
    figure, (axes,) = new_figure(1, 1)
    axes.loglog(counts, times, "o-", label="measured")
    axes.loglog(counts, [times[0] * n / counts[0] for n in counts], ":", label="proportional")
    axes.set(xlabel="number of particles", ylabel="time of a step (s)")
    save_figure(figure, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 2, 5, 13])
    parser.add_argument("--plot", type=Path, help="a picture to write")
    parser.add_argument("--set", action="append", default=[], help="change a setting of the run")
    options = parser.parse_args()
    steady, rows = steady_rollers(options.start, *options.set), []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for copies in options.copies:
            count, time, megabytes = pool.apply(
                measure, (steady.settings, steady.positions, copies)
            )
            rows.append((count, time))
            print(
                f"{count:9,} particles {time:8.3f} s a step {1e6 * time / count:6.1f} µs each"
                f"{megabytes:7.0f} MB {1e3 * megabytes / count:7.1f} kB each",
                flush=True,
            )
    if options.plot:
        plot(*zip(*rows, strict=True), options.plot)


if __name__ == "__main__":
    main()
