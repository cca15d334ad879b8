"""Where the views and the colour keys stand in a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._numerics.arrays import Floats
from .views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches.
_WIDTH = 9.0
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.85, 1.25, 0.35, 0.55, 0.6
_TALLEST, _NARROWEST, _KEY_HEIGHT = 8.0, 4.0, 2.2

_BACKGROUND = (0.965, 0.968, 0.975)


def lay_out(
    views: Sequence[View], window: Floats, pixels: int, key_count: int
) -> tuple[Figure, list[Axes], list[Axes]]:
    """Panels one below the other, all to one scale, and the colour keys beside them."""
    from matplotlib.figure import Figure

    sizes = np.array([view.size(window) for view in views])
    sizes *= min((_WIDTH - _LEFT - _RIGHT) / sizes[:, 0].max(), _TALLEST / sizes[:, 1].sum())
    stack = sizes[:, 1].sum() + _GAP * (len(views) - 1)
    inner = max(stack, _KEY_HEIGHT * key_count)
    # Narrow panels stand in the middle of a wider figure, or it would be very many pixels tall.
    across = max(sizes[:, 0].max(), _NARROWEST)
    width, height = _LEFT + across + _RIGHT, _BOTTOM + inner + _TOP
    left = _LEFT + (across - sizes[:, 0].max()) / 2
    dpi = pixels / width
    # The hundredth keeps the width from being rounded down.
    figure = Figure(figsize=((pixels + 0.01) / dpi, height), dpi=dpi)

    def add_axes(*inches: float) -> Axes:
        return figure.add_axes(tuple(np.divide(inches, [width, height] * 2)))

    panels, top = [], _BOTTOM + (inner + stack) / 2
    for view, size in zip(views, sizes, strict=True):
        axes = add_axes(left, top - size[1], *size)
        x, y = (f"${'xyz'[axis]}$ (µm)" for axis in view.axes)
        axes.set(xlabel=x, ylabel=y, autoscale_on=False, facecolor=_BACKGROUND)
        if size[0] < 0.6:
            axes.locator_params(axis="x", nbins=1, min_n_ticks=1)
        panels.append(axes)
        top -= size[1] + _GAP
    share = inner / key_count
    length = min(0.88 * share, 4.0)
    middles = _BOTTOM + inner - share * (np.arange(key_count) + 0.5)
    return (
        figure,
        panels,
        [add_axes(width - _RIGHT + 0.2, m - length / 2, 0.16, length) for m in middles],
    )
