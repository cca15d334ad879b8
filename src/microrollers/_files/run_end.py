"""Where a run has got to, as its output says."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError
from .checkpoint import CHECKPOINT_NAME, Checkpoint, read_checkpoint
from .frames import Frame
from .trajectory import TRAJECTORY_NAME, Trajectory, load


class RunEnd(NamedTuple):
    folder: Path
    trajectory: Trajectory
    state: Frame
    checkpoint: Checkpoint | None


def read_run_end(path: Path) -> RunEnd:
    """Of a folder, the checkpoint, which may be later than any frame; of a file, the last frame."""
    trajectory = load(path)
    folder, state = path if path.is_dir() else path.parent, trajectory.frame(-1)
    checkpoint = None
    if path.is_dir() and (path / CHECKPOINT_NAME).exists():
        checkpoint = read_checkpoint(path / CHECKPOINT_NAME)
        state = Frame(checkpoint.record["time"], checkpoint.positions, checkpoint.orientations)
        if len(state.positions) != len(trajectory.species):
            raise InputError(
                f"The checkpoint in {path} is another run's. Give its {TRAJECTORY_NAME} instead."
            )
    elif path.name == TRAJECTORY_NAME:
        with suppress(InputError):
            checkpoint = read_checkpoint(folder / CHECKPOINT_NAME)
    return RunEnd(folder, trajectory, state, checkpoint)
