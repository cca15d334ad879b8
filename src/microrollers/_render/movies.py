"""Write figures as the frames of a GIF or an MP4 file."""

from __future__ import annotations

import itertools
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image


def write_gif(figures: Iterable[Figure], path: Path, fps: float) -> None:
    from PIL.Image import Dither, Quantize

    # A palette for each frame, because a run's first frame may lack the colours of its last.
    frames = (
        image.quantize(255, Quantize.FASTOCTREE, dither=Dither.NONE) for image in _images(figures)
    )
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=1000 / fps, loop=0)


def write_mp4(figures: Iterable[Figure], path: Path, fps: float) -> None:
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
