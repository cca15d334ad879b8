"""What rigid bodies cost: steps beside those of plain spheres, in turns, and memory."""

import argparse
import subprocess
import sys

from common import (
    add_start_option,
    in_turns,
    peak_megabytes,
    report,
    rollers,
    steady_rollers,
)

import microrollers as mr
from microrollers._reproduce.one_step import step_seconds

TORQUE = ["drive.max_torque=", "drive.kind=torque"]
DIMERS = ["particles.count=1024", "particles.shape={kind='dimer'}", "particles.weight=0.0606"]


def steps_of(simulation, resolutions, rounds):
    """The seconds of steps from the simulation's present state, under the constant torque."""
    state = simulation.state
    frame = mr.Frame(0.0, state.positions, state.orientations)
    return step_seconds(rollers(*TORQUE).settings, frame, resolutions, rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    parser.add_argument("--memory", type=float, help="only that of so many rollers of 12 blobs")
    options = parser.parse_args()
    if options.memory:
        step = steps_of(rollers(f"particles.count={options.memory:.0f}"), [12], 1).item()
        print(f"{12 * options.memory:9,.0f} blobs{step:7.2f} s{peak_megabytes():7.0f} MB")
        return
    steady = steady_rollers(options.start)
    names = {None: "spheres, constant torque", 12: "12 blobs each", 42: "42 blobs each"}
    report(names.values(), steps_of(steady, names, 5))
    for name, drive in {
        "passive": ["drive="],
        "constant torque": TORQUE,
        "capped spin": [],
    }.items():
        runs = {f"2,048 spheres, {name}": rollers(*drive), "1,024 dimers": rollers(*drive, *DIMERS)}
        for simulation in runs.values():
            simulation.run(200)
        report(runs, in_turns(runs.values(), 1, 30))
    for count in (2048, 6250, 12500, 25000):
        subprocess.run([sys.executable, __file__, f"--memory={count}"], check=True)


if __name__ == "__main__":
    main()
