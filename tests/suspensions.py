"""Configurations and probes that the tests of hydrodynamics and dynamics share."""

import numpy as np
from hypothesis import HealthCheck, settings
from scipy.sparse.linalg import LinearOperator, eigsh

SIXTY_SEEDED = settings(
    max_examples=60,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.filter_too_much, HealthCheck.too_slow],
)


def relative_error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def matrix_of(product, count):
    return np.array([product(unit.reshape(-1, 6)).ravel() for unit in np.eye(6 * count)]).T


def jittered_layer(columns, rows, spacing=2.6, top=2.5, seed=0):
    """Unit spheres near a square lattice; some nearly touch, and a few may overlap a little."""
    rng = np.random.default_rng(seed)
    plane = spacing * np.indices((columns, rows)).reshape(2, -1).T
    plane += rng.uniform(-0.15, 0.15, plane.shape) * spacing
    return np.column_stack([plane, 1 + (top - 1) * rng.random(len(plane)) ** 2])


class Scripted(np.random.Generator):
    """Its "normal" numbers are zeros but for one, so that means over them can be taken exactly."""

    def __init__(self, index=-1, value=1.0):
        super().__init__(np.random.PCG64(0))
        self.index, self.value, self.drawn = index, value, 0

    def standard_normal(self, size):
        numbers = np.zeros(size)
        if 0 <= self.index - self.drawn < numbers.size:
            numbers.flat[self.index - self.drawn] = self.value
        self.drawn += numbers.size
        return numbers

    @property
    def bit_generator(self):
        raise AssertionError("so many normals are drawn by the threads, and cannot be scripted")


def draws_of(function):
    function(counter := Scripted())
    return range(counter.drawn)


def random_loads(count):
    return np.random.default_rng(count).normal(size=(count, 6))


def uses_a_grid(mobility):
    return mobility._solver.plan.mesh is not None


def strongest_response(product, count):
    """The operator norm of a symmetric product."""
    operator = LinearOperator((6 * count,) * 2, lambda f: product(f.reshape(-1, 6)), dtype=float)
    start = random_loads(count).ravel()
    return abs(eigsh(operator, 1, tol=0.02, ncv=6, v0=start, return_eigenvectors=False)[0])


def assert_within_accuracy(grid, direct, count, accuracy):
    """What the documentation says of `accuracy`."""
    for loads in (random_loads(count), np.tile([0, 0, -1, 0, 1.0, 0], (count, 1))):
        assert relative_error(grid.far_field(loads), direct.far_field(loads)) < accuracy
    worst = strongest_response(lambda f: grid.far_field(f) - direct.far_field(f), count)
    assert 0 < worst < 2 * accuracy * strongest_response(direct.far_field, count)
