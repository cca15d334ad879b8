"""Trajectories with known statistics."""

import numpy as np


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
