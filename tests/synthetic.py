"""Trajectories with known statistics, and the commands run on them."""

import json

import numpy as np

from microrollers._cli.main import main
from microrollers._files.frames import Frame, Header
from microrollers._files.gsd_writer import GsdWriter, create_gsd
from microrollers._render.figures import new_figure


def markov_lanes(rng, frames, particles, interval, up_rate, down_rate):
    """Whether each particle is in the fast lane, (frames, particles), in the steady state."""
    fast_share = up_rate / (up_rate + down_rate)
    forgets = -np.expm1(-(up_rate + down_rate) * interval)
    fast = rng.random((frames, particles)) < fast_share
    remembers = rng.random((frames, particles)) >= forgets
    for frame in range(1, frames):
        fast[frame] = np.where(remembers[frame], fast[frame - 1], fast[frame])
    return fast


def random_walk(rng, frames, particles, interval, diffusion, drift=(0.0, 0.0)):
    steps = rng.normal(0, np.sqrt(2 * diffusion * interval), (frames, particles, 2))
    return np.cumsum(steps + np.multiply(drift, interval), axis=0)


def steady_motion(frames, velocities, interval=0.1, height=1.5):
    """Positions of particles that start apart and keep their in-plane `velocities` (n, 2)."""
    count = len(velocities)
    start = np.column_stack(
        [np.random.default_rng(0).uniform(-20, 20, (count, 2)), [height] * count]
    )
    return start + interval * np.arange(frames)[:, None, None] * np.pad(
        velocities, [(0, 0), (0, 1)]
    )


def two_lanes(rng, frames=120, particles=300):
    """Positions 0.1 s apart: 40% low at 10 µm/s, 60% high at 40 µm/s, mixing in 1 s."""
    fast = markov_lanes(rng, frames, particles, 0.1, up_rate=0.6, down_rate=0.4)
    positions = steady_motion(frames, np.zeros((particles, 2)))
    positions[..., :2] += random_walk(rng, frames, particles, 0.1, diffusion=0.1)
    positions[..., 0] += 0.1 * np.cumsum(np.where(fast, 40, 10), axis=0)
    positions[..., 2] = np.where(fast, 3.0, 1.3) + rng.normal(0, 0.05, fast.shape)
    return positions


def write_run(
    folder, positions, times=None, box=(np.inf, np.inf), kinds=None, torques=None, **tables
):
    """An output folder with these positions, of spheres of radius 1, 0.1 s apart by default."""
    count = positions.shape[1]
    names, species = np.unique(kinds or ["particles"] * count, return_inverse=True)
    settings = {
        "fluid": {"viscosity": 1e-3, "kT": 0.004},
        "particles": {"radius": 1.0, "count": count},
        "run": {"dt": 0.1},
    }
    header = Header(
        1.0, np.ones(len(species)), box, species, tuple(names.tolist()), settings | tables
    )
    torques = np.zeros((count, 3)) if torques is None else np.array(torques, dtype=float)
    loads, upright = np.hstack([0 * torques, torques]), np.tile([1.0, 0, 0, 0], (count, 1))
    times = 0.1 * np.arange(len(positions)) if times is None else times
    first, *rest = (
        Frame(t, x, upright, torques, loads) for t, x in zip(times, positions, strict=True)
    )
    folder.mkdir(exist_ok=True)
    create_gsd(folder / "trajectory.gsd", header, 0, first)
    writer = GsdWriter(folder / "trajectory.gsd", header)
    for step, frame in enumerate(rest, 1):
        writer.append(step, frame)
    writer.close()
    return folder


def command_json(capsys, *words):
    """What a command prints with --json."""
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *words):
    """The message with which a command refuses its input."""
    assert main(list(map(str, words))) == 2
    return capsys.readouterr().err


def check_plots(report):
    """Each shows its data on labelled axes, and has every line in its legend."""
    for name in report.plots:
        axes = new_figure()[1][0]
        assert report.plot(name, axes) is axes
        assert axes.get_xlabel().endswith(")") and axes.get_ylabel(), name
        assert axes.viewLim.overlaps(axes.dataLim), name
        named = axes.get_legend_handles_labels()[0]
        named += [part for handle in named if isinstance(handle, tuple) for part in handle]
        looks = {(str(x.get_color()), x.get_linestyle()) for x in named if x in axes.lines}
        for line in axes.lines:
            assert (str(line.get_color()), line.get_linestyle()) in looks, name
