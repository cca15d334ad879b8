"""The paper's step when cores are shared, beside the same with one thread for each run."""

import argparse
import os
import statistics
import subprocess
import sys
import time

from common import add_start_option, steady_rollers

from microrollers._numerics.threads import sharing as threads

# Runs at once, NUMBA_NUM_THREADS, and the cores that each run is made to believe it has.
CASES = {
    "alone": (1, None, None),
    "16 threads asked for": (1, 16, None),
    "two runs at once": (2, None, None),
    "two runs at once, each split for 16 cores": (2, 16, 16),
}


def step_times(start, runs, count, cores):
    """The mean over the runs, which begin their timed steps together."""
    environment = os.environ | ({"NUMBA_NUM_THREADS": str(count)} if count else {})
    command = [sys.executable, __file__, "--worker", str(cores or 0)]
    command += ["--start", start] if start else []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen(command, env=environment, **pipes) for _ in range(runs)]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    return statistics.mean(float(worker.communicate()[0]) for worker in workers)


def work(start, cores, steps=50):
    if cores:
        threads.usable_cores = lambda: cores
    simulation = steady_rollers(start)
    simulation.run(5)
    print("ready", flush=True)
    input()
    began = time.perf_counter()
    simulation.run(steps)
    print((time.perf_counter() - began) / steps)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    parser.add_argument("--worker", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker is not None:
        return work(options.start, options.worker)
    for name, (runs, count, cores) in CASES.items():
        ratios = [
            step_times(options.start, runs, count, cores) / step_times(options.start, runs, 1, None)
            for _ in range(3)
        ]
        print(f"{name:44}{statistics.median(ratios):5.2f} of the time with one thread", flush=True)
    return None


if __name__ == "__main__":
    main()
