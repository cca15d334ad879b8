"""Configurations and probes that the tests of hydrodynamics and dynamics share."""

import numpy as np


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


def draws_of(function):
    function(counter := Scripted())
    return range(counter.drawn)
