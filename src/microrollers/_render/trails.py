"""The paths by which particles came to where they are."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Mask
from .views import View, copies_within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Longer trails skip frames, to stay within these numbers of segments.
_MOST_IN_ONE, _MOST_IN_ALL = 300, 200_000
_MOST_AS_VECTORS = 20_000


class Trails:
    """Those of the `chosen` particles, over the last `duration`."""

    def __init__(self, run: Trajectory, chosen: Mask, duration: float) -> None:
        if len(run) < 2:
            raise InputError("There is one frame, and `trails` need two. Give a saved run.")
        run._require_paths("Drawing `trails`")
        self._run, self._chosen, self._duration = run, chosen, duration
        self._paths: dict[int, Floats] = {}

    def advance(self, index: int) -> None:
        """End them at this frame. The frames that a movie has just read are not read again."""
        times, chosen = self._run.times, self._chosen
        earliest = np.searchsorted(times, times[index] - self._duration * (1 + 1e-9))
        first = max(min(int(earliest), index - 1), 0)
        most = np.clip(_MOST_IN_ALL // chosen.sum(), 1, _MOST_IN_ONE)
        stride = max(math.ceil((index - first) / most), 1)
        # Multiples of the stride, so that a trail keeps its shape from one picture to the next.
        indices = sorted({first, *range(first + -first % stride, index, stride), index})
        self._paths = {
            k: self._paths[k] if k in self._paths else self._run.frame(k).positions[chosen]
            for k in indices
        }

    def draw(self, axes: Axes, view: View, bounds: Floats, floor: float, colours: Floats) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.colors import to_rgb

        paths = np.array(list(self._paths.values()))
        if len(paths) < 2:
            return
        middles = ((paths[1:] + paths[:-1]) / 2).reshape(-1, 3)
        halves = (np.diff(paths, axis=0) / 2).reshape(-1, 3)
        # Positions are never wrapped, so each segment is whole, and shows in every copy in sight.
        reach = np.minimum(np.abs(halves).max(axis=0), np.ptp(bounds, axis=1))
        reach[view.depth_axis] = 0
        shown, places = copies_within(middles, self._run.box, bounds + np.outer(reach, [-1, 1]))
        order = np.argsort(shown, kind="stable")  # the newest on top
        shown, places = shown[order], places[order]
        ends = (view.projected(places + sign * halves[shown], floor)[:, :2] for sign in (-1, 1))
        steps, owners = np.divmod(shown, paths.shape[1])
        # Round ends overlap, so translucent segments would look like beads.
        strengths = 0.15 + 0.75 * (steps[:, None] + 1) / (len(paths) - 1)
        ground = to_rgb(axes.get_facecolor())
        lines = LineCollection(
            list(np.stack(list(ends), axis=1)),
            colors=strengths * 0.8 * colours[self._chosen][owners] + (1 - strengths) * ground,
            linewidths=1.1,
            capstyle="round",
            zorder=2.2,
            rasterized=len(shown) > _MOST_AS_VECTORS,
        )
        axes.add_collection(lines, autolim=False)
