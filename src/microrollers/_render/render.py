"""`render`: a still or a movie of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._files.atomic import check_destination
from .._files.frames import frame_index
from .._files.opening import opened, output_path, refuse_foreign
from .._files.text import PathLike
from .._files.trajectory import Trajectory
from .figures import STILLS, axes_or_new, format_of, save_figure
from .look import Look, check_range, checked_colour
from .movies import MOVIES, Movie, write_movie
from .scene import Scene
from .snapshot import Live, snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_FRAMES = 250
_MOVIE_WIDTH = 800
_PRINT_DPI = 300


def render(
    run: Trajectory | PathLike | Live,
    output: PathLike | None = None,
    *,
    ax: Axes | None = None,
    view: str | Sequence[str] | None = None,
    colour: str | None = None,
    color: str | None = None,
    colour_limits: Sequence[float] | None = None,
    lag: float = 1.0,
    species: str | None = None,
    window: Sequence[float] | None = None,
    follow: bool = False,
    spots: bool = False,
    trails: float | None = None,
    flow: bool = False,
    flow_height: float | None = None,
    scale_bar: bool | float = False,
    bare: bool = False,
    key: bool = True,
    width: int | None = None,
    dpi: float | None = None,
    frame: int | None = None,
    first: int | None = None,
    last: int | None = None,
    every: int | None = None,
    fps: float = 20.0,
    progress: bool = False,
    frame_interval: float | None = None,
    radius: float | None = None,
    box: Sequence[float | None] | None = None,
    wall: float | None = None,
) -> Axes | list[Axes] | Movie:
    """Draw the particles to scale, as a still or a movie.

    Args:
        run: A `Trajectory`, a path that `load` opens, or a `Simulation` as it is now.
        output: A .png, .pdf, .svg or .jpg still, or a .gif or .mp4 movie. A file of that name is
            replaced. Without one, the still is a pyplot figure, which a notebook shows.
        ax: Matplotlib axes to draw one view of a still into.
        view: "top", "turned", "side", "front" or "tilted", or a list to stack. The default is top
            and side, or top alone with `ax` or if the wall's place is unknown.
        colour: By "height", "velocity" (or "speed"), "radius" or "type" (or "species"). The
            default is height, or type if the wall's place is unknown.
        color: The same as `colour`.
        colour_limits: The values at the two ends of the colour scale.
        lag: The time over which the velocity is taken.
        species: The one that the window, `follow`, `trails` and the planes of the flow go by.
            By default they go by the driven particles, or else by all that are not fixed.
        window: (x0, x1, y0, y1), the part of the wall to show.
        follow: Move the window with those particles' centre. `window` is then relative to it.
        spots: Mark each particle with a dark cap on its own x axis and a spot on its z axis.
        trails: Draw the paths over this much time before the frame.
        flow: Draw streamlines of the fluid.
        flow_height: That of their plane in the top view. It implies `flow`.
        scale_bar: The length of a scale bar, or True for a round one.
        bare: Leave out the ticks, labels and titles.
        key: Whether to draw the colour bars or the legend of species.
        width: In pixels; by default 1200 for a still and 800 for a movie.
        dpi: Dots per inch; by default 300 in PDF and SVG. With `width` too, the figure is
            `width` / `dpi` inches wide.
        frame: That of a still, by default the last. Negative numbers count from the end.
        first: A movie's first frame.
        last: Its last frame.
        every: The step between its frames; by default such that there are at most 250.
        fps: Its frames a second.
        progress: Show a progress bar while a movie is made.
        frame_interval: As in `load`, for the path of another program's file.
        radius: Likewise.
        box: Likewise.
        wall: Likewise.

    Returns:
        For a still, the axes of its view, or a list if it has several. For a movie, a `Movie`,
        which plays in a notebook.

    Raises:
        InputError: If an option, the run or the output cannot be used.
    """
    flow = bool(flow) or flow_height is not None
    saved = _opened(run, flow, frame_interval=frame_interval, radius=radius, box=box, wall=wall)
    path = None if output is None else _destination(output, saved)
    kind = path and format_of(path, (*STILLS, *MOVIES))
    if view is None:
        view = ("top", "side") if saved.has_heights and ax is None else "top"
    if width is None and dpi is None:
        width = _MOVIE_WIDTH if kind in MOVIES else None
        dpi = _PRINT_DPI if kind in ("pdf", "svg") else None
    look = Look(
        views=view if isinstance(view, list | tuple) else [view],  # type: ignore[list-item]
        colour=checked_colour(colour or color or ("height" if saved.has_heights else "type")),
        colour_limits=colour_limits,
        lag=lag,
        species=species,
        window=window,
        follow=bool(follow),
        spots=bool(spots),
        trails=trails,
        flow=flow,
        flow_height=flow_height,
        scale_bar=scale_bar,
        bare=bare,
        key=bool(key),
        width=width,
        dpi=dpi,
    )
    look.check(saved)
    check_range(fps, "fps", 0.1, 100)
    if ax is not None:
        ax = axes_or_new(ax)
        if kind in MOVIES or len(look.views) > 1 or width is not None:
            raise InputError("ax takes a still of one view, at its own width. Leave ax out.")
    if path is None or kind not in MOVIES:
        if any(option is not None for option in (first, last, every)):
            raise InputError("`first`, `last` and `every` are for a .gif or .mp4. Use `frame`.")
        index = _index(saved, frame, "frame", -1)
        scene = Scene(saved, [index], look, ax, managed=path is None)
        figure = scene.show(index)
        if path is not None:
            save_figure(figure, path, dpi, legends=False)  # other axes are the user's
        return scene.panels if len(scene.panels) > 1 else scene.panels[0]
    if isinstance(run, Live):
        raise InputError("A simulation holds only its present frame. Give its output folder.")
    if frame is not None:
        raise InputError("`frame` is for a still. For a movie, use `first` and `last`.")
    indices = _movie_frames(saved, first, last, every)
    return write_movie(Scene(saved, indices, look).show, indices, path, fps, progress)


def _opened(run: object, with_loads: bool, **foreign: Any) -> Trajectory:
    if not isinstance(run, Live):
        return opened(run, "render", "a path, Trajectory or Simulation", **foreign)
    refuse_foreign(**foreign)
    return snapshot(run, with_loads)


def _destination(output: object, run: Trajectory) -> Path:
    path = output_path(output, "Give axes as ax=.")
    check_destination(path, Path(run._reader.path), overwrite=True)
    return path


def _index(run: Trajectory, given: int | None, name: str, default: int) -> int:
    wanted = default if given is None else given
    check_range(wanted, name, whole=True)
    return frame_index(run._reader.path, wanted, len(run))


def _movie_frames(run: Trajectory, first: int | None, last: int | None, every: int | None) -> range:
    start, end = _index(run, first, "first", 0), _index(run, last, "last", -1)
    if end < start:
        raise InputError("No frames chosen. `first` must come before `last`.")
    step = math.ceil((end + 1 - start) / USUAL_FRAMES) if every is None else every
    check_range(step, "every", 1, whole=True)
    return range(start, end + 1, step)
