"""Streamlines of the fluid in a plane."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .._errors import InputError
from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._hydrodynamics.bodies.mobility import mobility_of
from .._hydrodynamics.kernels.profile import Profile
from .._model.system import hydrodynamics_of, unloaded
from .._numerics.arrays import Floats
from .._starts.roster import recorded_roster
from .views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

_POINTS = 8000
_DENSITY = 0.25  # Matplotlib's measure of streamlines, for each inch


class Section(NamedTuple):
    """The velocity (rows, columns, 2) within a plane, on the grid of `x` and `y`."""

    x: Floats
    y: Floats
    velocity: Floats

    @property
    def speed(self) -> Floats:
        return np.linalg.norm(self.velocity, axis=2)


class Flow:
    """The background, and what a frame's recorded loads and slip add to it, without noise."""

    def __init__(self, run: Trajectory, frame: Frame) -> None:
        if run.settings is None or frame.loads is None:
            raise InputError("The flow needs the loads, and only our own runs record them.")
        roster = recorded_roster(run)
        hydrodynamics, bodies = hydrodynamics_of(roster, run.box), roster.bodies
        self._mobility = mobility_of(hydrodynamics, bodies, frame.positions, frame.orientations)
        state = run._state(frame.positions, frame.orientations, frame.time)
        self._domain = hydrodynamics._domain
        self._background = None
        if frame._flow is not None:
            x, y, linear, quadratic = frame._flow.tolist()
            self._background = Profile((x, y), linear, quadratic)
        self._slip, ambient = unloaded(roster.slips, self._background, self._mobility, state)
        self._loads = frame.loads if ambient is None else frame.loads + ambient

    def section(self, view: View, window: Floats, through: Floats) -> Section:
        """In the plane of the view's axes through a point."""
        axes = list(view.axes)
        sides = np.ptp(window[axes], axis=1)
        counts = np.clip(sides * np.sqrt(_POINTS / sides.prod()), 12, 400).astype(int)
        x, y = map(np.linspace, window[axes, 0], window[axes, 1], counts)
        points = np.tile(through, (len(y), len(x), 1))
        points[..., axes] = np.stack(np.meshgrid(x, y), axis=2)
        velocity = self._mobility._flow(self._loads, self._slip, points.reshape(-1, 3))
        if self._background is not None:
            velocity += self._background.velocities(points[..., 2].ravel(), 0.0)[:, :3]
        # Streamlines would follow what rounding leaves of the flow on a wall.
        velocity[self._domain.clearances(points.reshape(-1, 3)) <= 0] = 0
        return Section(x, y, velocity.reshape(points.shape)[..., axes])


def speed_scale(fastest: float) -> ScalarMappable:
    from matplotlib import cm, colormaps, colors

    palette = colors.ListedColormap(colormaps["GnBu"](np.linspace(0.45, 1, 256)))
    return cm.ScalarMappable(colors.PowerNorm(0.5, 0, fastest or 1.0), palette)


def draw_streamlines(axes: Axes, section: Section, scale: ScalarMappable) -> None:
    if section.speed.any():
        inches = np.divide(axes.bbox.size, axes.figure.dpi)
        axes.streamplot(
            section.x,
            section.y,
            section.velocity[..., 0],
            section.velocity[..., 1],
            color=section.speed,
            cmap=scale.cmap,
            norm=cast("Normalize", scale.norm),
            density=tuple(np.maximum(_DENSITY * inches, 0.25)),
            linewidth=1.0,
            arrowsize=0.8,
        )
