"""The choices of how a picture looks, and their checks.

Messages put an option's name in backquotes, which the command turns into its flag.
"""

import math
import numbers
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .._files.trajectory import Trajectory
from .._numerics.arrays import checked_array, checked_positive
from .._schema.table import suggestion
from .._schema.values import brief
from .figures import checked_dpi
from .layout import LEAST_WIDTH, USUAL_WIDTH
from .views import VIEWS

COLOURS = ("height", "velocity", "speed", "radius", "type", "species")
_SYNONYMS = {"velocity": "speed", "type": "species"}
_FEWEST_PIXELS, _MOST_PIXELS = 200, 8000
_MOST_COPIES = 100


@dataclass(frozen=True, kw_only=True)
class Look:
    """`render` explains each. The picture is `width` / `dpi` inches wide if it has both."""

    views: Sequence[str] = ("top", "side")
    colour: str = "height"
    colour_limits: Sequence[float] | None = None
    lag: float = 1.0
    species: str | None = None
    window: Sequence[float] | None = None
    follow: bool = False
    spots: bool = False
    trails: float | None = None
    flow: bool = False
    flow_height: float | None = None
    scale_bar: bool | float = False
    bare: bool = False
    key: bool = True
    width: int | None = None
    dpi: float | None = None

    def check(self, run: Trajectory) -> None:
        for view in self.views or [""]:
            _check_choice(view, "view", VIEWS)
        if self.species is not None:
            _check_choice(self.species, "species", run.species_names)
        checked_positive(self.lag, "`lag`")
        for name in "trails", "flow_height":
            if (value := getattr(self, name)) is not None:
                checked_positive(value, f"`{name}`")
        if not isinstance(self.scale_bar, bool):
            checked_positive(self.scale_bar, "`scale_bar`")
        if self.flow and "tilted" in self.views:
            raise InputError("The tilted view has no flow. Choose among top, side and front.")
        if (self.flow_height or 0) >= (run.ceiling or math.inf):
            raise InputError(f"`flow_height` must be below the ceiling, at {run.ceiling:g}.")
        self._check_limits()
        self._check_window(run)
        self._check_size()

    def _check_limits(self) -> None:
        if self.colour_limits is not None:
            low, high = checked_array(self.colour_limits, "`colour_limits`", (2,))
            if self.colour == "species":
                raise InputError("Species have no scale for `colour_limits`. Choose a `colour`.")
            if low >= high:
                raise InputError("`colour_limits` must be LOW HIGH, with LOW below HIGH.")

    def _check_window(self, run: Trajectory) -> None:
        if self.window is not None:
            corners = checked_array(self.window, "`window`", (4,))
            sides = corners[1::2] - corners[::2]
            if sides.min() < 0.01 * run.radius:
                raise InputError("`window` must be X0 X1 Y0 Y1, with X0 below X1 and Y0 below Y1.")
            if (sides / run.box).clip(1).prod() > _MOST_COPIES:
                raise InputError(
                    f"`window` holds over {_MOST_COPIES} copies of the box. Shrink it."
                )

    def _check_size(self) -> None:
        dpi = checked_dpi(self.dpi)
        if self.width is not None:
            check_range(self.width, "width", _FEWEST_PIXELS, _MOST_PIXELS, whole=True)
            if dpi and self.width < LEAST_WIDTH * dpi:
                raise InputError(
                    f"`width` over `dpi` is {self.width / dpi:.2g} inches, too narrow for the "
                    f"labels. Make `width` at least {math.ceil(LEAST_WIDTH * dpi)}."
                )
        elif dpi and dpi * USUAL_WIDTH > _MOST_PIXELS:
            raise InputError(
                f"At a `dpi` of {dpi:g}, the picture would be over {_MOST_PIXELS} pixels wide. "
                "Lower it, or give a `width` too."
            )


def checked_colour(word: Any) -> str:
    """One of height, speed, radius and species, for pictures and the viewer alike."""
    _check_choice(word, "colour", COLOURS)
    return str(_SYNONYMS.get(word, word))


def check_range(
    value: Any, name: str, least: float = -math.inf, most: float = math.inf, whole: bool = False
) -> None:
    kind, noun = (numbers.Integral, "whole number") if whole else (numbers.Real, "number")
    if isinstance(value, bool) or not isinstance(value, kind):
        raise InputError(f"`{name}` must be a {noun}, not {brief(value)}.")
    if not least <= float(value) <= most:
        bounds = f"from {least:g} to {most:g}" if most < math.inf else f"at least {least:g}"
        raise InputError(f"`{name}` is {value}. It must be {bounds}.")


def _check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"There is no {name} {brief(value)}. {suggestion(str(value), list(choices))}"
        )
