"""A projection of the step to more cores than the machine has, from its jobs' times on one.

The work is split as for that many cores, which shows what work and memory grow with their number.
Each job is then taken to be shared evenly between its chunks, and to cost the `handover` that two
real threads show. Memory is taken to keep up.
"""

import argparse
import multiprocessing
import os

import numpy as np
from common import add_start_option, peak_megabytes, seconds, steady_rollers, tiled
from unshared import split_step

from microrollers._numerics.threads import sharing

CORES = 2, 8, 16, 64


def measure(start, copies, cores):
    """A step's seconds on one thread, the serial part, the jobs' part on all, their number, MB."""
    sharing.usable_cores = lambda: cores
    simulation, steps = tiled(steady_rollers(start), copies), 1 if copies > 1 else 10
    split_step(simulation, 2 * steps)
    found = []
    for _ in range(3 if copies > 1 else 9):
        outside, jobs = split_step(simulation, steps)
        chunks, times = np.transpose(jobs)
        shared = chunks > 1
        alone, on_all = outside + times[~shared].sum(), (times / chunks)[shared].sum()
        found.append((outside + times.sum(), alone, on_all, shared.sum() / steps))
    real = seconds(lambda: simulation.run(steps), 5) / steps if cores == 2 else np.nan
    return *np.median(found, axis=0), peak_megabytes(), real


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    start, os.environ["NUMBA_NUM_THREADS"] = parser.parse_args().start, str(max(CORES))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for copies in 1, 5:
            print(f"{2048 * copies**2:,} particles")
            for cores in CORES:
                work, alone, on_all, jobs, megabytes, real = pool.apply(
                    measure, (start, copies, cores)
                )
                if cores == 2:
                    handover = max(real - alone - on_all, 0) / jobs
                step = alone + on_all + jobs * handover
                print(
                    f"{cores:3} cores: work {1e3 * work:7.1f} ms, serial {1e3 * alone:5.1f}; "
                    f"{megabytes:4.0f} MB; {jobs:.0f} jobs at {1e6 * handover:.1f} µs; "
                    f"step {1e3 * step:6.1f} ms ({'measured' if cores == 2 else 'projected'})",
                    flush=True,
                )


if __name__ == "__main__":
    main()
