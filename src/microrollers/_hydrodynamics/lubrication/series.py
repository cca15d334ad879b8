"""Exact resistance of a sphere near a wall, and of two equal spheres, from bispherical series.

Every function returns the scalars of an axisymmetric block (see `blocks`), in units of 6πηaⁿ.
Two spheres split into an even mode (equal velocities, opposite spins) and an odd one (opposite
velocities, equal spins), each of which is such a block for the sphere at the tail of the axis.

Along the axis the series are those of Brenner, of Stimson and Jeffery, and of Jeffery. Across it
the flow is expanded as by O'Neill, and incompressibility is a tridiagonal system.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_banded

from ..._numerics.arrays import Floats


def wall_series(gap: float) -> Floats:
    """(6,) for a centre at height a(1 + gap); the axis points away from the wall."""
    sphere = _Bispherical(gap)
    along = sphere.translation(-1, 4 * np.sinh(sphere.exponent) ** 2 - sphere.square)
    (drag, coupling), (_, spin) = sphere.across(sphere.csch, sphere.csch, True, sphere.rigid)
    return np.array([along, drag, coupling, sphere.rotation(1), spin, coupling])


def wall_strain_series(gap: float) -> Floats:
    """(2, 6): the loads on a sphere that moves with the flows z and z² along the wall.

    Its motion is that of Faxén's laws. Each block turns the flow's direction into the loads.
    """
    sphere = _Bispherical(gap)
    n, s, z = sphere.n, sphere.sinh, sphere.height
    translation, rotation = sphere.rigid
    linear = translation * (2 * n + 1) * s
    quadratic = 2 / 3 * linear * ((n + 0.5) * s + z)
    slips = (
        linear - z * translation - rotation / 2,
        quadratic - (z * z + 1 / 3) * translation - z * rotation,
    )
    return np.pad(sphere.across(sphere.csch, sphere.csch, True, slips), ((0, 0), (1, 3)))


def pair_series(gap: float) -> Floats:
    """(3, 6), the `pair_modes` for centres a(2 + gap) apart."""
    sphere = _Bispherical(gap / 2)
    modes = []
    for sign, t, tau in ((1, sphere.sech, sphere.csch), (-1, sphere.csch, sphere.sech)):
        along = sphere.translation(-sign, 2 * np.sinh(2 * sphere.exponent) + sign * sphere.linear)
        (drag, coupling), (_, spin) = sphere.across(t, tau, False, sphere.rigid)
        # The series' axis points away from the other sphere, and the block's towards it.
        modes.append([along, drag, -coupling, sphere.rotation(sign), spin, -coupling])
    return np.array([*modes, [0] * 6])


class _Bispherical:
    """A unit sphere centred 1 + gap from the plane of symmetry. Sequences run from n = 0."""

    def __init__(self, gap: float) -> None:
        self.height = 1 + gap
        self.sinh = math.sqrt(gap * (2 + gap))
        self.alpha = math.asinh(self.sinh)
        self.n = np.arange(math.ceil(20 / self.alpha) + 6, dtype=np.float64)
        self.exponent = (self.n + 0.5) * self.alpha
        self.decay = np.exp(-self.exponent)
        self.csch, self.sech = 1 / np.sinh(self.exponent), 1 / np.cosh(self.exponent)
        self.square = ((2 * self.n + 1) * self.sinh) ** 2
        self.linear = 2 * (2 * self.n + 1) * self.sinh * self.height
        # The surface velocities of a translation and of a rotation across the axis.
        turning = (2 * self.n + 1) * self.sinh - self.height, np.full(len(self.n), -self.sinh)
        self.rigid = np.outer([1, 0], self.decay), self.decay * np.array(turning)

    def translation(self, sign: int, denominator: Floats) -> float:
        n = self.n
        weight = 4 / 3 * self.sinh * n * (n + 1) / ((2 * n - 1) * (2 * n + 3))
        numerator = 2 + 2 * sign * self.decay**2 + self.square + self.linear
        return float(np.sum(weight[1:] * numerator[1:] / denominator[1:]))

    def rotation(self, sign: int) -> float:
        terms = 4 / 3 * (self.sinh / np.sinh(self.n[1:] * self.alpha)) ** 3
        return float(terms[::2].sum() + sign * terms[1::2].sum())

    def across(self, t: Floats, tau: Floats, wall: bool, motions: Sequence[Floats]) -> Floats:
        """The force and torque of each motion: the series of its velocity across and along."""
        n, s, inner = self.n, self.sinh, self.n[1:-1]
        sigma = (n + 0.5) * self.csch
        stencil = self._stencil(self.height, t) / s
        if wall:
            image = self._stencil(1.0, self.csch / self.sech) * _neighbours(sigma)
        else:
            image = np.array([1 - inner, 2 * inner + 1, -inner - 2]) * _neighbours(tau)
        below, diagonal, above = stencil - image
        banded = np.array([np.roll(above, 1), diagonal, np.roll(below, -1)])

        loads = []
        for b, v in motions:
            source = np.sum(stencil * _neighbours(v), axis=0) + [-0.5, 1, -0.5] @ _neighbours(t * b)
            w = np.zeros_like(n)
            w[1:-1] = solve_banded((1, 1), banded, source, check_finite=False)
            d = b - self._difference(v - w) / s
            if wall:
                d -= self.decay * self._difference(sigma * w)
            force = 4 / 3 * s * np.sum(t * d)
            moment = 2 / 3 * s**2 * np.sum((2 * n + 1) * t * d - 2 * n * (n + 1) * tau * w)
            loads.append((force, moment - self.height * force))
        return np.array(loads)

    def _stencil(self, height: float, t: Floats) -> Floats:
        """The weights of terms n - 1, n and n + 1 in the incompressibility condition."""
        n = self.n[1:-1]
        before, here, after = _neighbours(t)
        spread = (n * (2 * n - 1) * before - (n + 1) * (2 * n + 3) * after) / (2 * n + 1)
        return np.array(
            [
                (n - 1) * ((2 * n - 3) / (2 * n - 1) * here - height * before),
                5 * height * here + spread,
                (n + 2) * (height * after - (2 * n + 5) / (2 * n + 3) * here),
            ]
        )

    def _difference(self, g: Floats) -> Floats:
        n = self.n
        before, _, after = _neighbours(np.concatenate(([0.0], g, [0.0])))
        return (n + 1) * (n + 2) / (2 * n + 3) * after - n * (n - 1) / (2 * n - 1) * before


def _neighbours(sequence: Floats) -> Floats:
    return np.array([sequence[:-2], sequence[1:-1], sequence[2:]])
