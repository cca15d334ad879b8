"""Which frames and particles of a large run go on the page."""

import math
from typing import NamedTuple

import numpy as np

from .._files.trajectory import Trajectory
from .._numerics.arrays import Ints

_FEWEST_FRAMES = 25  # below this, particles go in place of frames
_FEWEST_OF_A_SPECIES = 20  # so that obstacles and tracers stay
_MOST_SPHERES = 200_000


class Kept(NamedTuple):
    frames: Ints
    particles: Ints


def numbers_in(run: Trajectory, kept: Kept) -> int:
    """Three for each position, and four for each orientation of a body."""
    return len(kept.frames) * int(np.where(run._bodies.spheres[kept.particles], 3, 7).sum())


def thinned(run: Trajectory, numbers: float) -> Kept:
    """As much as about this many numbers describe. The first and the last frame always stay."""
    per_frame = numbers_in(run, Kept(np.arange(1), np.arange(len(run.species))))
    wanted = max(int(numbers // per_frame), _FEWEST_FRAMES)
    last = len(run) - 1
    frames = np.append(np.arange(0, last, max(math.ceil(last / (wanted - 1)), 1)), last)
    share = min(numbers / (per_frame * len(frames)), _MOST_SPHERES / run._bodies.counts.sum())
    random = np.random.default_rng(0)
    groups = [random.permutation(np.flatnonzero(run.species == k)) for k in np.unique(run.species)]
    chosen = [group[: max(int(share * len(group)), _FEWEST_OF_A_SPECIES)] for group in groups]
    return Kept(frames, np.sort(np.concatenate(chosen)))


def announcement(run: Trajectory, kept: Kept) -> str:
    """What was left out, or nothing."""
    parts = []
    if len(kept.frames) < len(run):
        parts.append(f"{len(kept.frames):,} of the {len(run):,} frames")
    if len(kept.particles) < len(run.species):
        parts.append(f"a random {len(kept.particles):,} of the {len(run.species):,} particles")
    return f"The run is thinned: the 3D view shows {' and '.join(parts)}." if parts else ""
