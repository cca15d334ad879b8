"""What a looser `tolerance` and `accuracy` save, and what they do to the results."""

import argparse
import logging
import tempfile

import numpy as np
from common import add_start_option, in_turns, report, rollers, steady_rollers

import microrollers as mr
from microrollers._calibration.roller import isolated_roller

SETTINGS = (1e-4, 5e-4), (1e-3, 5e-4), (1e-2, 5e-4), (1e-2, 5e-3), (1e-1, 1e-1)
PAPER_LANES = mr.analysis.Lanes(slow=(9.37, 17.4), fast=(19.9, 62.6))
# Spheres that pass through each other have a lone one's heights, however the fluid couples them.
IDEAL = [
    "drive=",
    "particles.count=1024",
    "box.area_fraction=0.2",
    "hydrodynamics.images=",
    "forces.0.between=wall",
    "contact={strength=0, wall_strength='4 kT'}",
]


def overrides(tolerance, accuracy):
    return f"hydrodynamics.tolerance={tolerance}", f"hydrodynamics.accuracy={accuracy}"


def name(tolerance, accuracy):
    return f"tolerance {tolerance:g}, accuracy {accuracy:g}"


def costs(start):
    runs = [steady_rollers(start, *overrides(*setting)) for setting in SETTINGS]
    report([name(*setting) for setting in SETTINGS], in_turns(runs, 4, 15))


def observables(start, setting):
    with tempfile.TemporaryDirectory() as folder:
        settings = steady_rollers(start, *overrides(*setting)).settings
        mr.Simulation.from_settings(settings, f"{folder}/run").run()
        found = mr.analysis.analyze(f"{folder}/run", skip=5, lanes=PAPER_LANES)
    lanes = found.switching
    print(name(*setting))
    for label, (value, error) in {
        "mean V (µm/s)": found.mean_velocity,
        "P(slow lane)": lanes.slow_probability,
        "P(fast lane)": lanes.fast_probability,
        "switching time (s)": lanes.switching_time,
    }.items():
        print(f"  {label}: {value:.4f} ± {error:.4f}", flush=True)


def heights(setting):
    simulation, gaps = rollers(*IDEAL, *overrides(*setting)), []
    lone = isolated_roller(simulation.settings)
    simulation.add_callback(lambda s: gaps.append(s.positions[:, 2] - lone.radius), every=10)
    simulation.run(4200)
    gap, error = np.divide(
        mr.analysis.average(gaps[20:]), lone.averages().mean_height - lone.radius
    )
    print(f"  passive mean gap over Boltzmann's: {gap:.4f} ± {error:.4f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_start_option(parser)
    parser.add_argument("part", choices=["costs", "results"])
    options = parser.parse_args()
    if options.part == "costs":
        return costs(options.start)
    logging.disable(logging.WARNING)  # the overlaps are meant
    for setting in SETTINGS:
        observables(options.start, setting)
        heights(setting)
    return None


if __name__ == "__main__":
    main()
