"""A few overlapping spheres, and the gradient of an energy on them."""

import itertools

import numpy as np
from model_cases import system_of
from scipy.spatial.transform import Rotation

NO_CONTACT = {"strength": 0}
BOXES = [(np.inf, np.inf), (9.5, np.inf), (9.0, 11.0)]
CLUSTER = np.array(
    [[0, 0, 1.01], [1.96, 0.1, 0.98], [3.2, 1.7, 1.3], [1.5, 1.2, 2.8], [7.2, -0.4, 1.6]]
)
TURNS = Rotation.from_rotvec(np.random.default_rng(3).normal(size=(5, 3)))


def cluster(box=BOXES[0], particles=None, **changes):
    placed = {"positions": CLUSTER, "orientations": np.roll(TURNS.as_quat(), 1, axis=1)}
    return system_of(particles=placed | (particles or {}), box={"size": box}, **changes)


def assert_gradient(loads, energy, positions=CLUSTER):
    """`energy` takes positions and a Rotation."""
    step = 1e-6
    expected = np.zeros_like(loads)
    for index in np.ndindex(loads.shape):
        for sign in (1, -1):
            nudge = np.zeros_like(loads)
            nudge[index] = sign * step
            turned = Rotation.from_rotvec(nudge[:, 3:]) * TURNS
            expected[index] -= sign * energy(positions + nudge[:, :3], turned) / (2 * step)
    assert np.abs(expected).max() > 1e-4
    np.testing.assert_allclose(loads, expected, atol=1e-6 * np.abs(expected).max())


def with_images(positions, box, shells):
    """(i, j, vector) over ordered pairs and their images, so that each counts twice."""
    shifts = [np.arange(-shells, shells + 1) * L if np.isfinite(L) else [0] for L in box]
    shifts = np.array(list(itertools.product(*shifts, [0])))
    i, j, s = np.indices((len(positions), len(positions), len(shifts))).reshape(3, -1)
    vectors = positions[j] - positions[i] + shifts[s]
    apart = vectors.any(axis=1)
    return i[apart], j[apart], vectors[apart]
