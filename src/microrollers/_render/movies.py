"""Write figures as the frames of a GIF or an MP4 file."""

from __future__ import annotations

import base64
import itertools
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import InputError
from .._files.atomic import replacing
from .._progress import showing_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

MOVIES = ("gif", "mp4")
_MOST_INLINE = 30e6  # bytes


@dataclass(frozen=True, repr=False)
class Movie:
    """A movie that `render` has written. As the value of a notebook's cell, it plays there.

    Attributes:
        path: The file.
        frames: How many frames of the run it shows.
        fps: Frames a second.
    """

    path: Path
    frames: int
    fps: float

    def __repr__(self) -> str:
        return f"<Movie {self.path}: {self.frames} frames at {self.fps:g} a second>"

    def _repr_html_(self) -> str | None:
        """With the movie inside it, so that the notebook can be passed on alone."""
        if not self.path.is_file() or self.path.stat().st_size > _MOST_INLINE:
            return None
        data = base64.b64encode(self.path.read_bytes()).decode()
        if self.path.suffix.lower() == ".gif":
            return f'<img alt="A movie of the run" src="data:image/gif;base64,{data}">'
        source = f"data:video/mp4;base64,{data}"
        return f'<video controls loop style="max-width: 100%" src="{source}"></video>'


def write_movie(
    show: Callable[[int], Figure], indices: Sequence[int], path: Path, fps: float, progress: bool
) -> Movie:
    done = 0

    def figures() -> Iterator[Figure]:
        nonlocal done
        for index in indices:
            yield show(index)
            done += 1

    write = _write_gif if path.suffix.lower() == ".gif" else _write_mp4
    bar = showing_progress("frames", len(indices), lambda: done) if progress else nullcontext()
    with replacing(path) as draft, bar:
        write(figures(), draft, fps)
    return Movie(path, len(indices), fps)


def _write_gif(figures: Iterable[Figure], path: Path, fps: float) -> None:
    from PIL.Image import Dither, Quantize

    # A palette for each frame, because a run's first frame may lack the colours of its last.
    frames = (
        image.quantize(255, Quantize.FASTOCTREE, dither=Dither.NONE) for image in _images(figures)
    )
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=1000 / fps, loop=0)


def _write_mp4(figures: Iterable[Figure], path: Path, fps: float) -> None:
    program = _encoder()
    images = _images(figures)
    first = next(images)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {fps} -i -"
    target = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -f mp4"
    command = [program, "-y", "-v", "error", *source.split(), *target.split(), f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        # If the encoder gives up, its own message says more than the broken pipe.
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin
            for image in itertools.chain([first], images):
                encoder.stdin.write(image.tobytes())
        if encoder.wait():
            log.seek(0)
            raise OSError(f"ffmpeg failed: {log.read().decode(errors='replace')} Try a .gif.")


def _encoder() -> str:
    with suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    if program := shutil.which("ffmpeg"):
        return program
    raise InputError("MP4 needs ffmpeg. Write a .gif, or `pip install imageio-ffmpeg`.")


def _images(figures: Iterable[Figure]) -> Iterator[Image]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL.Image import frombuffer

    for figure in figures:
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
        yield frombuffer("RGBA", size, pixels).convert("RGB")
