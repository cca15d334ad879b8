"""Small systems for the tests of settings, forces and starts."""

import numpy as np

import microrollers as mr
from microrollers._model.system import build_system

KT = 0.004
VISCOSITY = 1e-3


def tables(kT=KT, particles=None, run=None, **others):
    """The tables of a run with radius 1, to which a test adds what it is about."""
    return {
        "fluid": {"viscosity": VISCOSITY, "kT": kT},
        "particles": {"radius": 1.0, **(particles or {})},
        "run": {"dt": 0.001, "seed": 1, **(run or {})},
        **others,
    }


def system_of(**changes):
    return build_system(mr.Settings(**tables(**changes)))


def all_separations(positions, box):
    """The nearest-image vector of every pair, the slow way."""
    first, second = np.triu_indices(len(positions), 1)
    vectors = positions[second] - positions[first]
    for axis, period in enumerate(box):
        if np.isfinite(period):
            vectors[:, axis] = (vectors[:, axis] + period / 2) % period - period / 2
    return vectors
