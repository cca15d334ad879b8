"""The look that all plots share. Figures are made without pyplot, so they need no display."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .._files.atomic import writing
from .._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Told apart by colour-blind readers too.
INK = "#222222"
SLOW = "#b5367a"
FAST = "#e69f00"
MEASURED = "#009e73"
BLUE = "#0072b2"


def new_figure(columns: int = 1, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1.2 + 5 * columns, 0.4 + 3.8 * rows), dpi=130, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure, with a legend on each panel that has labelled curves and none yet."""
    for axes in figure.axes:
        if axes.get_legend() is None and axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize="small")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)


def plot_band(
    axes: Axes, x: Floats, y: Floats, error: Floats, label: str, colour: str, style: str = "-"
) -> None:
    """A curve in a band of two standard errors."""
    axes.plot(x, y, style, color=colour, label=label, markersize=3.5)
    axes.fill_between(x, y - 2 * error, y + 2 * error, color=colour, alpha=0.2, linewidth=0)
