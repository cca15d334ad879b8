"""The lines of log.csv, one for each frame."""

from pathlib import Path

import numpy as np

from .._files.frames import Frame
from .progress import Progress

COLUMNS = (
    *("step", "time", "mean_x", "mean_y", "mean_height", "min_height", "max_height"),
    *("mean_drive_torque", "iterations", "retries", "deepest_overlap"),
)


def log_heading() -> bytes:
    return f"{','.join(COLUMNS)}\n".encode()


def columns_in(path: Path) -> int:
    """A log that an earlier version began keeps its columns, which are the first of ours."""
    with open(path, "rb") as file:
        return file.readline().count(b",") + 1


def log_row(progress: Progress, frame: Frame, columns: int = len(COLUMNS)) -> bytes:
    assert frame.torques is not None
    heights = frame.positions[:, 2]
    torque = np.linalg.norm(frame.torques, axis=1).mean()
    values = (frame.time, *frame.positions.mean(axis=0), heights.min(), heights.max(), torque)
    cells = [progress.step, *(f"{value:.12g}" for value in values), progress.iterations]
    cells += [progress.retries, f"{progress.overlaps.recent:.4g}"]
    return f"{','.join(map(str, cells[:columns]))}\n".encode()
