"""A figure of the particles that can show any frame of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from .._numerics.quaternions import to_lab
from .colouring import colouring
from .flow import Flow, draw_streamlines, speed_scale
from .layout import lay_out
from .spheres import painted_spheres
from .views import VIEWS, View, copies_within, fitting_window

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

_SCALE_FRAMES = 8
_TALLEST_CELL = 3  # times the height that the particles need
_SLICE = 2.0  # radii on either side of a vertical section of the flow


@dataclass(frozen=True, kw_only=True)
class Look:
    """The choices of `microrollers render`; its help explains them."""

    views: Sequence[str] = ("top", "side")
    colour: str = "height"
    lag: float = 1.0
    window: Sequence[float] | None = None
    follow: bool = False
    spots: bool = False
    flow: bool = False
    flow_height: float | None = None
    width: int = 1200


class Scene:
    """Window, colours and layout are chosen once, to suit all the given frames."""

    def __init__(self, run: Trajectory, indices: Sequence[int], look: Look) -> None:
        self._run, self._look = run, look
        places = np.linspace(0, len(indices) - 1, _SCALE_FRAMES).round().astype(int)
        samples = sorted({indices[place] for place in places})
        self._window = self._fixed_window([run.frame(index) for index in samples])
        self._colouring = colouring(look.colour, run, samples, look.lag)
        self._views = [VIEWS[name] for name in look.views]
        self.figure, self._panels, self._keys = lay_out(
            self._views, self._window, look.width, 1 + look.flow
        )
        for axes, view in zip(self._panels, self._views, strict=True):
            for side, z in zip(("bottom", "top"), self._window[2], strict=True):
                if view.axes[1] == 2 and z in (0, run.ceiling):
                    axes.spines[side].set_linewidth(2)
        self._colouring.draw_key(self._keys[0])
        self._speeds: ScalarMappable | None = None

    def show(self, index: int) -> Figure:
        frame = self._run.frame(index)
        window = self._window + self._origin(frame)[:, None]
        colours = self._colouring(index, frame)
        through = self._section_point(frame, window)
        for axes, view in zip(self._panels, self._views, strict=True):
            for artist in [*axes.images, *axes.collections, *axes.patches]:
                artist.remove()
            self._draw_spheres(axes, view, frame, colours, window, through)
        if self._look.flow:
            self._draw_flow(frame, window, through)
        self._panels[0].set_title(f"$t$ = {frame.time:.6g} s", loc="left", fontsize="medium")
        return self.figure

    def _origin(self, frame: Frame) -> Floats:
        return frame.positions.mean(axis=0) * [1, 1, 0] * self._look.follow

    def _fixed_window(self, frames: Sequence[Frame]) -> Floats:
        bodies = self._run._bodies
        thickest = max(bodies.radii.max(), self._run.radii.min())
        margin = thickest * (6 if self._look.flow else 2)
        samples = [bodies.centres(f.positions, f.orientations) - self._origin(f) for f in frames]
        window = fitting_window(samples, self._run.box, margin)
        if self._look.window:
            window[:2] = np.reshape(self._look.window, (2, 2))
        # Tall enough for an axis, even where spheres are specks.
        least, ceiling = np.ptp(window[:2], axis=1).max() / 20, self._run.ceiling or math.inf
        above_floor = max(window[2, 1], least)
        below_ceiling = max(ceiling - min(each[:, 2].min() for each in samples) + margin, least)
        # A cell is shown whole, unless that would make its particles a thin line.
        needed = min(above_floor, below_ceiling)
        if ceiling < _TALLEST_CELL * needed or (self._look.flow and self._run.ceiling):
            window[2] = 0, ceiling
        else:
            window[2] = (0, needed) if needed == above_floor else (ceiling - needed, ceiling)
        return window

    def _section_point(self, frame: Frame, window: Floats) -> Floats:
        """The planes of the flow meet at the particle nearest to the middle, at the mean height."""
        point = window.mean(axis=1)
        _, places = copies_within(frame.positions, self._run.box, window)
        if len(places):
            point = places[np.argmin(np.linalg.norm((places - point)[:, :2], axis=1))].copy()
        point[2] = self._look.flow_height or frame.positions[:, 2].mean()
        return point

    def _in_sight(self, view: View, window: Floats, through: Floats) -> Floats:
        """The bounds within which a sphere's centre can show."""
        radius = self._run._bodies.radii.max()
        bounds = window + [-2 * radius, 2 * radius]
        if view.axes[1] == 2:
            sliced = through[view.depth_axis] + _SLICE * radius * np.array([-1, 1])
            bounds[view.depth_axis] = sliced if self._look.flow else window[view.depth_axis]
        else:
            bounds[1, 0] -= np.ptp(window[2]) * view.camera[1, 2] / view.foreshortening
        return bounds

    def _draw_spheres(
        self, axes: Axes, view: View, frame: Frame, colours: Floats, window: Floats, through: Floats
    ) -> None:
        bounds = self._in_sight(view, window, through)
        bodies = self._run._bodies
        centres = bodies.centres(frame.positions, frame.orientations)
        parts, places = copies_within(centres, self._run.box, bounds)
        owners, radii = bodies.owners[parts], bodies.radii[parts]
        spots = np.zeros_like(places)
        if self._look.spots:
            spots = to_lab(frame.orientations[owners], spots + [0, 0, 1]) @ view.camera.T
            spots[bodies.blobs[parts]] = 0
        columns, rows = np.maximum(np.rint(axes.bbox.size), 1).astype(int)
        scale = columns / view.size(window)[0]
        centres = (places - window[:, 0]) @ view.camera.T * scale
        # Spheres that are wholly behind the plane of the flow go under its streamlines.
        behind = ((places - through) @ view.camera[2] < -radii) & self._look.flow
        left, right, bottom, top = map(float, window[list(view.axes)].flat)
        for layer, part in (1, behind), (2.4, ~behind):
            if part.any():
                spheres = centres[part], colours[owners[part]], spots[part]
                image = painted_spheres((rows, columns), radii[part] * scale, *spheres)
                axes.imshow(
                    image,
                    origin="lower",
                    extent=(left, right, bottom, top),
                    aspect="auto",
                    zorder=layer,
                )
        axes.set(xlim=(left, right), ylim=(bottom, top))

    def _draw_flow(self, frame: Frame, window: Floats, through: Floats) -> None:
        flow = Flow(self._run, frame)
        sections = [flow.section(view, window, through) for view in self._views]
        if self._speeds is None:
            self._speeds = speed_scale(max(section.speed.max() for section in sections))
            label = "flow in the plane (µm/s)"
            self.figure.colorbar(self._speeds, cax=self._keys[1], label=label)
        for axes, view, section in zip(self._panels, self._views, sections, strict=True):
            draw_streamlines(axes, section, self._speeds)
            title = f"flow at ${'xyz'[view.depth_axis]}$ = {through[view.depth_axis]:.3g} µm"
            axes.set_title(title, loc="right", fontsize="small")
