"""Times what `against.py` asks for, with whichever version of the package is on its path."""

import json
import sys
import tempfile
import time

import numba
import numpy as np
from unshared import serial_share, team_module

import microrollers as mr

EVERY_THREAD = numba.get_num_threads()


def steps(run_file, count, overrides, threads=None, saving=False, serial=False):
    """A function that gives the seconds of a step or, if `serial`, the share not shared out."""
    folder = tempfile.TemporaryDirectory()
    output = f"{folder.name}/out" if saving else None
    simulation = mr.Simulation.from_file(run_file, output, overrides=overrides)
    # The team would otherwise rest its threads, having seen the other version use their cores.
    if hasattr(team_module(), "FreeCores"):
        team_module().FreeCores.__call__ = lambda _: EVERY_THREAD

    def measure(_=folder):
        numba.set_num_threads(threads or EVERY_THREAD)
        if serial:
            return serial_share(simulation, count)
        began = time.perf_counter()
        simulation.run(count)
        return (time.perf_counter() - began) / count

    return measure


def product(positions):
    """A function that gives the seconds of a far-field product."""
    mobility = mr.Hydrodynamics().at(positions := np.load(positions))
    loads = np.ones((len(positions), 6))

    def measure():
        began = time.perf_counter()
        for _ in range(5):
            mobility.far_field(loads)
        return (time.perf_counter() - began) / 5

    return measure


def main():
    cases = [globals()[kind](**keywords) for kind, keywords in json.loads(sys.argv[1])]
    for line in sys.stdin:
        print(cases[int(line)](), flush=True)


if __name__ == "__main__":
    main()
