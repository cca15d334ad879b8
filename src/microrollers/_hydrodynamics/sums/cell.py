"""The kernel that serves a domain, and the mean flow that a sum over its images leaves open."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.domain import Domain
from ..._numerics.arrays import Floats
from ..kernels.form import Kernel
from ..kernels.one_wall import OneWall
from ..kernels.profile import Profile
from ..kernels.two_walls import two_walls
from .images import shells_for
from .sites import Sites


class Mode(NamedTuple):
    """A flow that is the same all over the box: the `profile`, times the loads' work on it."""

    profile: Profile
    strength: float


class Cell(NamedTuple):
    """M is the sum of the kernel over the images, plus the modes."""

    kernel: Kernel
    modes: tuple[Mode, ...] = ()


def cell_for(domain: Domain, top: float, error: float) -> Cell:
    """For spheres up to this height, and to this relative error."""
    ceiling, (width, length) = domain.ceiling, domain.box
    if math.isinf(ceiling):
        return Cell(OneWall())
    if math.isinf(width * length):
        return Cell(two_walls(ceiling, error))
    unit = 8 * math.pi / (width * length)

    def poiseuille(along_x: float, along_y: float) -> tuple[Mode, ...]:
        """With −1, the back-flow that cancels the flux through open ends."""
        return tuple(
            Mode(Profile(direction, ceiling, -1.0), 3 * unit * (share - domain.sealed) / ceiling**3)
            for direction, share in (((1.0, 0.0), along_x), ((0.0, 1.0), along_y))
        )

    # A ceiling that is far above a layer feels only its mean flow, and stops that by a shear.
    wave = 2 * math.pi / max(width, length)
    decay = 2 * wave * (ceiling - top)
    if decay > 1 and 4 * min(wave * top, 1) * (1 + decay**2) * math.exp(-decay) < error:
        couette = (
            Mode(Profile(axis, 1.0, 0.0), -unit / ceiling) for axis in ((1.0, 0.0), (0.0, 1.0))
        )
        return Cell(OneWall(), (*couette, *poiseuille(0, 0)))
    # Hele-Shaw's dipoles add up to a flow that depends on the shape of the shells. This undoes it.
    kernel = two_walls(ceiling, error)
    nx, ny = shells_for(domain.box, kernel.falloff(top), error).boxes
    share = 2 / math.pi * math.atan2(ny * length, nx * width)
    return Cell(kernel, poiseuille(share, 1 - share))


class MeanFlow:
    """The part of M that the modes give, from the loads on `sources` to the `targets`."""

    def __init__(self, modes: tuple[Mode, ...], targets: Sites, sources: Sites) -> None:
        self._sources = _shapes(modes, sources)
        self._targets = self._sources if targets is sources else _shapes(modes, targets)
        self._strengths = np.array([mode.strength for mode in modes])

    def __call__(self, loads: Floats) -> Floats:
        return (self._strengths * (self._sources @ loads.ravel()) @ self._targets).reshape(-1, 6)

    def matrix(self) -> Floats:
        return self._targets.T * self._strengths @ self._sources


def _shapes(modes: tuple[Mode, ...], sites: Sites) -> Floats:
    heights, radii = sites.positions[:, 2], 1.0 if sites.radii is None else sites.radii
    weights = sites.weights.repeat(3, axis=1)
    return np.array([(mode.profile.velocities(heights, radii) * weights).ravel() for mode in modes])
