"""Where the views and the colour keys stand in a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._numerics.arrays import Floats
from .figures import blank_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches.
USUAL_WIDTH, LEAST_WIDTH = 9.0, 3.0
_KEYS_WIDTH, _KEY_HEIGHT = 1.25, 2.2
_TALLEST, _NARROWEST = 8.0, 4.0
_ROOMY = 5.0  # below this width, type and margins shrink


class Margins(NamedTuple):
    """In inches, without the keys. The `gap` is between two panels."""

    left: float
    right: float
    top: float
    bottom: float
    gap: float


LABELLED = Margins(0.85, 0.25, 0.35, 0.55, 0.6)
TITLED = LABELLED._replace(gap=0.8)
BARE = Margins(0.04, 0.04, 0.04, 0.04, 0.12)


def type_scale(pixels: int | None, dpi: float | None) -> float:
    """Down to 7 points from 10, as journals ask of a figure in one column."""
    return float(np.clip(pixels / dpi / _ROOMY, 0.7, 1)) if pixels and dpi else 1.0


def set_type_size(figure: Figure, points: float) -> None:
    from matplotlib.text import Text

    for axes in figure.axes:
        axes.tick_params(labelsize=points, length=points / 3, pad=points / 3)
    for text in figure.findobj(Text):
        text.set_fontsize(points)


def lay_out(
    shapes: Sequence[Floats],
    margins: Margins,
    key_count: int,
    pixels: int | None,
    dpi: float | None,
    managed: bool,
) -> tuple[Figure, list[Axes], list[Axes]]:
    """Panels of these widths and heights, one below the other and to one scale, and the keys.

    With both `pixels` and `dpi`, they fix the figure's width.
    """
    fixed = pixels / dpi if pixels and dpi else None
    scale = type_scale(pixels, dpi)
    margins = Margins(*(scale * margin for margin in margins))
    left, right = margins.left, scale * _KEYS_WIDTH if key_count else margins.right
    sizes, room = np.array(shapes), (fixed or USUAL_WIDTH) - left - right
    sizes *= min(room / sizes[:, 0].max(), _TALLEST / sizes[:, 1].sum())
    stack = sizes[:, 1].sum() + margins.gap * (len(sizes) - 1)
    inner = max(stack, scale * _KEY_HEIGHT * key_count)
    # Narrow panels stand in the middle of a wider figure, or it would be very many pixels tall.
    across = room if fixed else max(sizes[:, 0].max(), _NARROWEST)
    width, height = left + across + right, margins.bottom + inner + margins.top
    left += (across - sizes[:, 0].max()) / 2
    dpi = dpi or (pixels or 1200) / width
    # The hundredth keeps the width from being rounded down.
    figure = blank_figure(managed, figsize=(width + 0.01 / dpi, height), dpi=dpi, layout="none")

    def add_axes(*inches: float) -> Axes:
        return figure.add_axes(tuple(np.divide(inches, [width, height] * 2)))

    panels, top = [], margins.bottom + (inner + stack) / 2
    for size in sizes:
        panels.append(add_axes(left, top - size[1], *size))
        if size[0] < 0.6:
            panels[-1].locator_params(axis="x", nbins=1, min_n_ticks=1)
        top -= size[1] + margins.gap
    share = inner / max(key_count, 1)
    length = min(0.88 * share, 4.0)
    middles = margins.bottom + inner - share * (np.arange(key_count) + 0.5)
    return (
        figure,
        panels,
        [
            add_axes(width - right + 0.2 * scale, m - length / 2, 0.16 * scale, length)
            for m in middles
        ],
    )
