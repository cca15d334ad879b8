"""The paper's run and small systems, timed beside PyStokes."""

import argparse

import numba
import numpy as np
from common import (
    add_start_option,
    hydrodynamics_of,
    peak_megabytes,
    rollers,
    seconds,
    steady_rollers,
    yardstick,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    simulation, threads = steady_rollers(parser.parse_args().start), numba.get_num_threads()
    y = yardstick()
    print(f"Y = {y:.3f} s, with {threads} threads")

    def report(name, time):
        print(f"{name:42}{1e3 * time:9.2f} ms   Y/{y / time:.1f}", flush=True)

    def step_time(simulation, steps, repeats=7):
        return seconds(lambda: simulation.run(steps), repeats) / steps

    positions, loads = simulation.positions, np.random.default_rng(0).normal(size=(2048, 6))
    grid = hydrodynamics_of(simulation).at(positions)
    direct = hydrodynamics_of(simulation, box=(None, None), method="direct").at(positions)
    report("far-field product", seconds(lambda: grid.far_field(loads), 51))
    report("direct sum, open domain", seconds(lambda: direct.far_field(loads), 21))
    report("step", step_time(simulation, 10))
    print(f"peak memory {peak_megabytes():.0f} MB")

    ratios = []
    for _ in range(5):  # in turns, so that a change in the machine's speed hits both alike
        times = []
        for count in (1, threads):
            numba.set_num_threads(count)
            times.append(step_time(simulation, 2, 3))
        ratios.append(times[0] / times[1])
    print(f"{threads} threads are {np.median(ratios):.2f} times as fast as one")

    periodic = ["hydrodynamics.images="]
    domains = {
        "open": ["box=", "particles.start={kind='disc', area_fraction=0.4}"],
        "one shell": [],
        "fully periodic": periodic,
    }
    for count in 12, 60:
        for name, overrides in domains.items():
            small = rollers(f"particles.count={count}", *overrides)
            report(f"step, {count} rollers, {name}", step_time(small, 50))


if __name__ == "__main__":
    main()
