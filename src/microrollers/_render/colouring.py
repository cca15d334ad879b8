"""The colours of the particles, on one scale for all frames of a movie."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from .figures import BLUE, FAST, MEASURED, SLOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPECIES_COLOURS = (FAST, BLUE, SLOW, MEASURED, "#999999", "#56b4e9", "#d55e00", "#f0e442")


class ByValue:
    """Colours from a number for each particle."""

    def __init__(self, label: str, values: Callable[[int, Frame], Floats], seen: Floats) -> None:
        from matplotlib import cm, colormaps, colors

        self._label, self._values = label, values
        low, high = np.quantile(seen, [0.01, 0.99])
        # Differences of rounding's size should not fill the scale.
        least = max(0.02 * abs(high) or 1.0, high - low)
        limits = colors.Normalize((low + high - least) / 2, (low + high + least) / 2)
        # Without plasma's darkest part, which would hide the shading.
        palette = colors.ListedColormap(colormaps["plasma"](np.linspace(0.15, 0.97, 256)))
        self._scale = cm.ScalarMappable(limits, palette)

    def __call__(self, index: int, frame: Frame) -> Floats:
        return self._scale.to_rgba(self._values(index, frame))[:, :3]

    def draw_key(self, axes: Axes) -> None:
        axes.figure.colorbar(self._scale, cax=axes, label=self._label)


class BySpecies:
    def __init__(self, run: Trajectory) -> None:
        from matplotlib.colors import to_rgb

        self._names = run.species_names
        self._palette = np.resize([to_rgb(c) for c in _SPECIES_COLOURS], (len(self._names), 3))
        self._colours = self._palette[run.species]

    def __call__(self, index: int, frame: Frame) -> Floats:
        return self._colours

    def draw_key(self, axes: Axes) -> None:
        for name, colour in zip(self._names, self._palette, strict=True):
            axes.plot([], [], "o", color=colour, markersize=9, label=name.replace("$", r"\$"))
        axes.legend(loc="center left", frameon=False, borderaxespad=0, borderpad=0, handletextpad=0)
        axes.set_axis_off()


def colouring(
    kind: str, run: Trajectory, samples: Sequence[int], lag: float
) -> ByValue | BySpecies:
    """By "height", "velocity", "radius" or "type". The frames `samples` set the scale."""
    if kind == "type":
        return BySpecies(run)
    if kind == "radius":
        return ByValue("radius (µm)", lambda *_: run.radii, run.radii)
    label, values = (
        ("height of the centre (µm)", _heights) if kind == "height" else _speeds(run, lag)
    )
    return ByValue(label, values, np.concatenate([values(k, run.frame(k)) for k in samples]))


def _heights(index: int, frame: Frame) -> Floats:
    return frame.positions[:, 2]


def _speeds(run: Trajectory, lag: float) -> tuple[str, Callable[[int, Frame], Floats]]:
    if len(run) < 2:
        raise InputError("There is one frame, and velocities need two. Colour by height.")
    span = int(np.clip(round(lag / np.median(np.diff(run.times))), 1, len(run) - 1))

    def speeds(index: int, frame: Frame) -> Floats:
        first = int(np.clip(index - span // 2, 0, len(run) - 1 - span))
        before, after = run.frame(first), run.frame(first + span)
        moved = after.positions[:, :2] - before.positions[:, :2]
        return np.linalg.norm(moved, axis=1) / (after.time - before.time)

    return f"speed over {run.times[span] - run.times[0]:.3g} s (µm/s)", speeds
