"""The look that all plots share, and how they are saved. Nothing here needs a display."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files.atomic import replacing, writing
from .._files.text import PathLike
from .._numerics.arrays import Floats, checked_positive

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Told apart by colour-blind readers too.
INK = "#222222"
SLOW = "#b5367a"
FAST = "#e69f00"
MEASURED = "#009e73"
BLUE = "#0072b2"

FORMATS = ("png", "pdf", "svg")
STILLS = (*FORMATS, "jpg", "jpeg")
_LEAST_DPI, _MOST_DPI = 20, 1200
_BANDS = "± 2 standard errors"


def blank_figure(managed: bool, **options: Any) -> Figure:
    """One that is `managed` by pyplot shows in a notebook or by `plt.show()`, and stays open."""
    if managed:
        from matplotlib import pyplot

        return pyplot.figure(**options)
    from matplotlib.figure import Figure

    return Figure(**options)


def new_figure(columns: int = 1, rows: int = 1, managed: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row."""
    size = 1.2 + 5 * columns, 0.4 + 3.8 * rows
    figure = blank_figure(managed, figsize=size, dpi=130, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def axes_or_new(ax: Axes | None = None) -> Axes:
    """The user's axes, or those of a new pyplot figure."""
    from matplotlib.axes import Axes

    if ax is None:
        return new_figure(managed=True)[1][0]
    if not isinstance(ax, Axes):
        raise InputError(
            f"ax must be one Matplotlib Axes, not {type(ax).__name__}. Pick one, or leave ax out."
        )
    return ax


def add_legend(axes: Axes, **placing: Any) -> None:
    """If the axes have labelled curves. Those with bands are the results, so they come first."""
    entries = list(zip(*axes.get_legend_handles_labels(), strict=True))
    entries.sort(key=lambda entry: (entry[1] == _BANDS, not isinstance(entry[0], tuple)))
    if entries:
        axes.legend(*zip(*entries, strict=True), frameon=False, fontsize="small", **placing)


def add_legends(figure: Figure) -> None:
    """On each panel that has none yet."""
    for axes in figure.axes:
        if axes.get_legend() is None:
            add_legend(axes)


def checked_dpi(dpi: float | None) -> float | None:
    if dpi is not None and not _LEAST_DPI <= (dpi := checked_positive(dpi, "dpi")) <= _MOST_DPI:
        raise InputError(f"dpi is {dpi:g}. It must be from {_LEAST_DPI} to {_MOST_DPI}.")
    return dpi


def format_of(path: Path, formats: Collection[str] = STILLS) -> str:
    if (name := path.suffix[1:].lower()) not in formats:
        raise InputError(f"{path} names no format. End it in .{', .'.join(formats)}.")
    return name


def save_figure(
    figure: Figure, path: PathLike, dpi: float | None = None, legends: bool = True
) -> None:
    """Write the figure with its legends, in the format of the suffix, with editable text."""
    from matplotlib import rc_context

    path = Path(path)
    kind, dpi = format_of(path), checked_dpi(dpi)
    if legends:
        add_legends(figure)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}), replacing(path) as draft:
        figure.savefig(draft, format=kind, dpi=dpi or "figure")


def plot_band(
    axes: Axes, x: Floats, y: Floats, error: Floats, label: str, colour: str, style: str = "-"
) -> None:
    """A curve in a band of two standard errors. Any legend of the axes shows the two as one."""
    from matplotlib.container import Container
    from matplotlib.patches import Patch

    (line,) = axes.plot(x, y, style, color=colour, markersize=3.5)
    band = axes.fill_between(x, y - 2 * error, y + 2 * error, color=colour, alpha=0.2, linewidth=0)
    # A legend lays the members of a container over each other.
    axes.add_container(Container((band, line), label=label))
    if np.isfinite(error).any():
        axes.containers[:] = [each for each in axes.containers if each.get_label() != _BANDS]
        axes.add_container(Container([Patch(color=INK, alpha=0.2, linewidth=0)], label=_BANDS))


def check_figure_options(kind: str, dpi: float | None) -> None:
    """For a function that names its figures itself."""
    checked_dpi(dpi)
    if kind not in FORMATS:
        raise InputError(f"The format {kind!r} is not known. Choose from: {', '.join(FORMATS)}.")
