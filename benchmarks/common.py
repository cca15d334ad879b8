"""The yardstick, the timer and the suspensions that the benchmarks share."""

import statistics
import time
from pathlib import Path

import numpy as np

import microrollers as mr
from microrollers._examples import PAPER_RUN


def seconds(function, repeats=9):
    """The median time of a call, after one that compiles and fills caches."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def yardstick():
    """Y: one full mobility product by PyStokes, for 2,048 spheres in an open domain."""
    from pystokes.wallBounded import Rbm

    rng, count = np.random.default_rng(0), 2048
    positions = (rng.random((3, count)) * [[127], [127], [4]] + [[0], [0], [1]]).ravel()
    loads, velocities, peer = rng.normal(size=3 * count), np.zeros(3 * count), Rbm(1.0, count, 1.0)
    blocks = peer.mobilityTT, peer.mobilityTR, peer.mobilityRT, peer.mobilityRR
    return seconds(lambda: [block(velocities, positions, loads) for block in blocks], 5)


def in_turns(simulations, steps, rounds):
    """The seconds of a step, (rounds, simulations). Taking turns evens out the machine's moods."""
    return [
        [seconds(lambda s=s: s.run(steps), 1) / steps for s in simulations] for _ in range(rounds)
    ]


def report(names, times):
    """Each one's median time, and that of its ratio to the first."""
    for name, own in zip(names, np.transpose(times), strict=True):
        ratio = np.median(own / np.transpose(times)[0])
        print(f"{name:38}{1e3 * np.median(own):9.2f} ms{ratio:7.2f} times", flush=True)


def rollers(*overrides):
    """The paper's run, with some settings changed."""
    return mr.Simulation.from_file(PAPER_RUN, overrides=overrides)


def steady_rollers(start, *overrides):
    """The paper's run from a file with its steady state, or else after its start-up."""
    if start:
        return rollers("particles.count=", f"particles.file={Path(start).resolve()}", *overrides)
    simulation = rollers(*overrides)
    simulation.run(400)
    return simulation


def add_start_option(parser):
    parser.add_argument("--start", help="a steady state of the paper's run, to skip its start-up")


def tiled(simulation, copies):
    """The same suspension, copies × copies times as large."""
    state, (length, _) = simulation.state, simulation.state.box
    shifts = length * np.indices((copies, copies, 1)).reshape(3, -1).T
    wrapped = state.positions - np.floor(state.positions / length) * [length, length, 0]
    settings = simulation.settings.model_dump()
    del settings["format_version"]
    particles = {key: settings["particles"][key] for key in ("radius", "weight")}
    particles["positions"] = (shifts[:, None] + wrapped).reshape(-1, 3)
    return mr.Simulation(**settings | {"particles": particles})


def hydrodynamics_of(simulation, **changes):
    settings, state = simulation.settings, simulation.state
    keywords = dict(settings.hydrodynamics) | {"box": state.box} | changes
    return mr.Hydrodynamics(state.radius, settings.fluid.viscosity, **keywords)


def peak_megabytes():
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) / 1024 for line in status if line.startswith("VmHWM"))
