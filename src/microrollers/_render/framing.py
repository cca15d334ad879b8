"""Where a picture's window lies, and where it cuts the flow."""

import math
from collections.abc import Sequence

import numpy as np

from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Mask
from .look import Look
from .views import VIEWS, View, copies_within, fitting_window

_TALLEST_CELL = 3  # times the height that the particles need
_SLICE = 2.0  # radii on either side of a vertical section of the flow
_SURROUNDINGS = 10  # radii around particles that are followed among others


class Framing:
    """One size of window for all the given frames. Its rows are (from, to) for x, y and z."""

    def __init__(
        self, run: Trajectory, frames: Sequence[Frame], look: Look, followed: Mask
    ) -> None:
        self._run, self._look, self._followed = run, look, followed
        bodies = run._bodies
        thickest = max(bodies.radii.max(), run.radii.min())
        margin = thickest * (6 if look.flow else 2)
        everyone = [bodies.centres(f.positions, f.orientations) - self._origin(f) for f in frames]
        # A few driven particles that outrun the rest are no stragglers.
        chosen = [centres[followed[bodies.owners]] for centres in everyone]
        self._window = fitting_window([*everyone, *chosen], run.box, margin)
        if look.window is not None:
            self._window[:2] = np.reshape(look.window, (2, 2))
        elif look.follow and not followed.all():
            self._window[:2] = fitting_window(chosen, run.box, _SURROUNDINGS * thickest)[:2]
        if look.window is None and "tilted" in look.views and math.isinf(run.box[1]):
            self._window[1, 1] += max(self._window[2, 1] - margin, 0) * VIEWS["tilted"].rise
        self._window[2] = self._heights(min(each[:, 2].min() for each in everyone) - margin)

    def window(self, frame: Frame) -> Floats:
        return self._window + self._origin(frame)[:, None]

    def section_point(self, frame: Frame) -> Floats:
        """The planes of the flow meet at the most central followed particle, at their height."""
        window, followed = self.window(frame), frame.positions[self._followed]
        point = window.mean(axis=1)
        for candidates in followed, frame.positions:
            if len(places := copies_within(candidates, self._run.box, window)[1]):
                point = places[np.argmin(np.linalg.norm((places - point)[:, :2], axis=1))].copy()
                break
        point[2] = self._look.flow_height or followed[:, 2].mean()
        return point

    def in_sight(self, view: View, window: Floats, through: Floats) -> Floats:
        """The bounds within which a sphere's centre can show."""
        radius = self._run._bodies.radii.max()
        bounds = window + [-2 * radius, 2 * radius]
        if view.axes[1] == 2:
            sliced = through[view.depth_axis] + _SLICE * radius * np.array([-1, 1])
            bounds[view.depth_axis] = sliced if self._look.flow else window[view.depth_axis]
        else:
            bounds[1, 0] -= np.ptp(window[2]) * view.rise
        return bounds

    def _origin(self, frame: Frame) -> Floats:
        return frame.positions[self._followed].mean(axis=0) * [1, 1, 0] * self._look.follow

    def _heights(self, lowest: float) -> tuple[float, float]:
        highest, ceiling = self._window[2, 1], self._run.ceiling or math.inf
        # Tall enough for an axis, even where spheres are specks.
        least = np.ptp(self._window[:2], axis=1).max() / 20
        if not self._run.has_heights:
            return lowest, max(highest, lowest + least)
        above_floor, below_ceiling = max(highest, least), max(ceiling - lowest, least)
        # A cell is shown whole, unless that would make its particles a thin line.
        needed = min(above_floor, below_ceiling)
        if ceiling < _TALLEST_CELL * needed or (self._look.flow and self._run.ceiling):
            return 0, ceiling
        return (0, needed) if needed == above_floor else (ceiling - needed, ceiling)
