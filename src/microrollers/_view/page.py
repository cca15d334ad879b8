"""`view`, and the page that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from .._errors import InputError
from .._files.atomic import check_destination, replacing
from .._files.opening import opened, output_path
from .._files.text import PathLike
from .._files.trajectory import TRAJECTORY_NAME, Trajectory
from .._notices import note
from .._numerics.arrays import checked_positive
from .._render.look import check_range, checked_colour
from .colours import colours
from .document import document
from .motion import fitted_motion
from .results import remarks, results
from .thinning import announcement

_LEAST_ROOM = 50_000  # bytes for the motion


@dataclass(frozen=True, repr=False)
class Page:
    """A web page that needs no other file. A notebook shows it inline.

    Attributes:
        title: The name of the run's folder or file.
        html: The whole text.
    """

    title: str
    html: str

    def __repr__(self) -> str:
        return f"<Page {self.title!r}: {len(self.html) / 1e6:.1f} MB>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe sandbox="allow-scripts" title="{escape(self.title)}" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )

    def save(self, path: PathLike) -> None:
        """Write an .html file, in place of any of that name."""
        with replacing(_checked_destination(path)) as draft:
            draft.write_bytes(self.html.encode())


def view(
    run: Trajectory | PathLike,
    output: PathLike | None = None,
    *,
    colour: str | None = None,
    color: str | None = None,
    lag: float = 1.0,
    skip: float = 0.0,
    analysis: bool = True,
    megabytes: float = 10.0,
    frame_interval: float | None = None,
    radius: float | None = None,
    box: Sequence[float | None] | None = None,
    wall: float | None = None,
) -> Page:
    """A page that plays a run in 3D, above its summary and figures, and works offline.

    Args:
        run: What `microrollers.load` returns, or a path for it.
        output: An .html file to write.
        colour: The colouring that the page opens with: "height" (the default), "speed" (or
            "velocity"), "species" (or "type") or "radius".
        color: The same as `colour`.
        lag: The time over which speeds and velocities are taken.
        skip: Leave this much time at the start out of the summary and figures.
        analysis: Whether to have the summary and figures.
        megabytes: The largest size. A run that needs more is thinned, and the page says so.
        frame_interval: As in `load`, for the path of another program's file.
        radius: Likewise.
        box: Likewise.
        wall: Likewise.
    """
    colour = checked_colour(colour or color or "height")
    check_range(skip, "skip", 0)
    lag, limit = checked_positive(lag, "lag"), 1e6 * checked_positive(megabytes, "megabytes", 400)
    if output is not None:
        _checked_destination(output)
    run = opened(run, "view", frame_interval=frame_interval, radius=radius, box=box, wall=wall)
    if colour == "speed":
        run._require_paths("Colouring by speed")
    path = run._reader.path.resolve()
    title = path.parent.name if path.name == TRAJECTORY_NAME else path.name
    if not len(run.species):
        raise InputError(f"{path} holds no particles. Check the file.")
    below = results(run, skip, lag) if analysis else remarks(run.notes, run)
    look = {"colour": colour, "lag": lag} | colours()
    taken = len(document(title, "", below, look).encode())
    if limit < taken + _LEAST_ROOM:
        raise InputError(
            f"The page takes {taken / 1e6:.2f} MB without any particles. "
            f"Allow more than {megabytes:g} megabytes."
        )
    motion, kept = fitted_motion(run, limit - taken - 1000)  # less the notice
    if notice := announcement(run, kept):
        note(notice)
    page = Page(title, document(title, notice, below, look | motion))
    if output is not None:
        page.save(output)
    return page


def _checked_destination(output: PathLike) -> Path:
    path = output_path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is not the name of a web page. End it with .html.")
    check_destination(path, Path(), overwrite=True)
    return path
