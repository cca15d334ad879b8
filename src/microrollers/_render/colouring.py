"""The colours of the particles, on one scale for all frames of a movie."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from .figures import BLUE, FAST, MEASURED, SLOW
from .look import Look
from .subject import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SPECIES_COLOURS = (FAST, BLUE, SLOW, MEASURED, "#999999", "#56b4e9", "#d55e00", "#f0e442")


def ramp() -> Floats:
    """Without plasma's darkest part, which would hide the shading."""
    from matplotlib import colormaps

    return np.asarray(colormaps["plasma"](np.linspace(0.15, 0.97, 256)))


class ByValue:
    """Colours from a number for each particle."""

    def __init__(
        self, label: str, values: Callable[[int, Frame], Floats], limits: Sequence[float]
    ) -> None:
        from matplotlib import cm, colors

        self._label, self._values = label, values
        palette = colors.ListedColormap(ramp())
        self._scale = cm.ScalarMappable(colors.Normalize(limits[0], limits[1]), palette)

    def __call__(self, index: int, frame: Frame) -> Floats:
        return self._scale.to_rgba(self._values(index, frame))[:, :3]

    def draw_key(self, panel: Axes, place: Axes | None) -> None:
        panel.figure.colorbar(self._scale, place, panel, label=self._label)


class BySpecies:
    def __init__(self, run: Trajectory) -> None:
        from matplotlib.colors import to_rgb

        self._names = run.species_names
        self._palette = np.resize([to_rgb(c) for c in SPECIES_COLOURS], (len(self._names), 3))
        self._colours = self._palette[run.species]

    def __call__(self, index: int, frame: Frame) -> Floats:
        return self._colours

    def draw_key(self, panel: Axes, place: Axes | None) -> None:
        from matplotlib.lines import Line2D

        dots = [Line2D([], [], marker="o", ls="", color=c, markersize=9) for c in self._palette]
        legend = (place or panel).legend(
            dots,
            [""] * len(dots),
            loc="center left",
            bbox_to_anchor=(0 if place else 1.02, 0.5),
            frameon=False,
            borderaxespad=0,
            borderpad=0,
            handletextpad=0,
        )
        # As they are: a label would lose a name that starts with _, and read $ as mathematics.
        for text, name in zip(legend.get_texts(), self._names, strict=True):
            text.set(text=name, parse_math=False)
        if place:
            place.set_axis_off()


def colouring(
    run: Trajectory, samples: Mapping[int, Frame], look: Look, subject: Subject
) -> ByValue | BySpecies:
    """The frames `samples` set the scale, unless the look has limits."""
    values: Callable[[int, Frame], Floats]
    if look.colour == "species":
        return BySpecies(run)
    if look.colour == "radius":
        label, values = subject.label("radius", "µm"), lambda *_: run.radii
    elif look.colour == "height":
        label, values = subject.label("height of the centre", "µm"), _heights
    else:
        lag, values = _speeds(run, look.lag)
        label = subject.label(f"speed over {subject.amount(float(f'{lag:.3g}'), 's')}", "µm/s")
    if look.colour_limits is not None:
        return ByValue(label, values, look.colour_limits)
    seen = np.array([values(index, frame) for index, frame in samples.items()])
    # One roller among a thousand passive spheres is no outlier.
    ends = [np.quantile(seen[:, group], [0.01, 0.99]) for group in (subject.free, subject.followed)]
    low, high = np.min(ends), np.max(ends)
    # Differences of rounding's size should not fill the scale.
    least = max(0.02 * abs(high) or 1.0, high - low)
    return ByValue(label, values, ((low + high - least) / 2, (low + high + least) / 2))


def _heights(index: int, frame: Frame) -> Floats:
    return frame.positions[:, 2]


def _speeds(run: Trajectory, lag: float) -> tuple[float, Callable[[int, Frame], Floats]]:
    if len(run) < 2:
        raise InputError("There is one frame, and velocities need two. Colour by height.")
    run._require_paths("Colouring by velocity")
    span = int(np.clip(round(lag / np.median(np.diff(run.times))), 1, len(run) - 1))

    def speeds(index: int, frame: Frame) -> Floats:
        first = int(np.clip(index - span // 2, 0, len(run) - 1 - span))
        before, after = run.frame(first), run.frame(first + span)
        moved = after.positions[:, :2] - before.positions[:, :2]
        return np.linalg.norm(moved, axis=1) / (after.time - before.time)

    return run.times[span] - run.times[0], speeds
