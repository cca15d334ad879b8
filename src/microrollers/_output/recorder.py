"""Write a run into its folder, so that it can go on from any checkpoint as if never stopped."""

import os
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from .._dynamics.stage import Stage
from .._dynamics.stepping import RetryWatch
from .._errors import InputError, SimulationError
from .._files import gsd_index
from .._files.atomic import replacing, writing
from .._files.checkpoint import write_checkpoint
from .._files.frames import Frame
from .._files.gsd_reader import GsdReader
from .._files.gsd_writer import GsdWriter, create_gsd
from .._files.starts import write_start
from .._forces.selection import Resting
from .._model.system import System
from .._numerics.threads.sharing import own_threads
from .description import Description
from .folder import Folder
from .lock import FolderBusy, locked
from .log_file import COLUMNS, columns_in, log_heading, log_row
from .progress import Extent, Progress


class Recorder:
    """The output of one simulation. It holds the folder's lock only while `recording`."""

    def __init__(self, folder: Folder, system: System, resume: bool, overwrite: bool) -> None:
        self.folder = folder
        self.description = Description(system)
        self._permissions = resume, overwrite
        self._interval = system.settings.run.checkpoint_seconds
        self._sources = {name: path for name, (path, _) in self.description.starts.items() if path}
        resting = [force for force in system.settings.forces if isinstance(force, Resting)]
        self._start = system.start.positions if resting else None
        if any(force._holds_orientations for force in resting):
            self._start = np.hstack([system.start.positions, system.start.orientations])
        self._last_step, self._steered, self._log_columns = 0, False, len(COLUMNS)
        self._stamp = folder.first_stamp
        self._writer: GsdWriter | None = None
        self._check_held: Callable[[], None] = lambda: None
        self.next_checkpoint = 0.0
        if not (resume and self._stamp):
            folder.check_sources(self._sources)

    @contextmanager
    def recording(
        self, system: System, progress: Progress, watch: RetryWatch, last_step: int
    ) -> Iterator[Progress]:
        """Make the files, or take them back to `progress`, and keep them open for frames."""
        # A start that the solver refuses should leave the folder untouched.
        first = None if progress.extent else frame_of(system, progress)
        self._last_step = last_step
        with ExitStack() as held:
            with self._failing_cleanly():
                self._check_held = held.enter_context(locked(self.folder.path))
                self._check_unchanged()
                if first is not None:
                    progress = self._create(progress, first)
                    self.checkpoint(progress, watch)
                elif progress.extent is not None:
                    self._rewind(progress.extent)
                    self._write_run_file(progress)
                self._log_columns = columns_in(self.folder.log)
                with writing(self.folder.trajectory):
                    self._writer = GsdWriter(self.folder.trajectory, self.description.header())
                held.callback(self._writer.close)
            self.next_checkpoint = time.monotonic() + self._interval
            yield progress

    def save_frame(self, system: System, progress: Progress) -> tuple[Progress, Stage]:
        """Also returns the stage that gave the frame's loads, for the next step to begin with."""
        assert self._writer is not None
        frame, stage = _frame_and_stage(system, progress)
        with self._failing_cleanly():
            self._check_held()
            if progress.steered != self._steered:
                self._write_run_file(progress)
            with writing(self.folder.trajectory):
                self._writer.append(progress.step, frame)
                mark = self._writer.mark()
            with writing(self.folder.log), open(self.folder.log, "ab") as log:
                log.write(log_row(progress, frame, self._log_columns))
                log_size = log.tell()
        return _after_frame(progress, Extent(mark, log_size, _checksum(frame))), stage

    def checkpoint(self, progress: Progress, watch: RetryWatch) -> None:
        checkpoint = progress.as_checkpoint(watch, self.description.provenance)
        with self._failing_cleanly():
            self._check_held()
        try:
            with self._failing_cleanly():
                if progress.steered != self._steered:
                    self._write_run_file(progress)
                with writing(self.folder.log), open(self.folder.log, "ab") as log:
                    os.fsync(log.fileno())
                write_checkpoint(self.folder.checkpoint, checkpoint._replace(start=self._start))
        finally:
            self._stamp = self.folder.stamp()
        self.next_checkpoint = time.monotonic() + self._interval

    def salvage(self, progress: Progress, watch: RetryWatch) -> None:
        """After a failure, keep the steps before it if the disk allows."""
        with suppress(SimulationError):
            self.checkpoint(progress, watch)

    def _check_unchanged(self) -> None:
        if self.folder.stamp() != self._stamp:
            raise FolderBusy(
                f"Another run has changed {self.folder.name} since this simulation last saw it. "
                "Build the simulation again, with resume or with another folder."
            )

    def _create(self, progress: Progress, frame: Frame) -> Progress:
        folder = self.folder
        folder.check(*self._permissions)
        folder.clear(keep=self._sources)
        self._stamp = None
        # From here on the folder is ours, and a second attempt may replace what the first left.
        self._permissions = False, True
        self._write_run_file(progress)
        for name, (_, start) in self.description.starts.items():
            write_start(folder.path / name, start)
        with replacing(folder.trajectory) as draft:
            create_gsd(draft, self.description.header(), progress.step, frame)
        with writing(folder.log):
            log_size = folder.log.write_bytes(log_heading() + log_row(progress, frame))
        mark = gsd_index.mark(folder.trajectory, 1)
        return _after_frame(progress, Extent(mark, log_size, _checksum(frame)))

    def _rewind(self, extent: Extent) -> None:
        check_extent(self.folder, extent)
        with writing(self.folder.trajectory):
            gsd_index.rewind(self.folder.trajectory, extent.trajectory)
        os.truncate(self.folder.log, extent.log_size)

    def _write_run_file(self, progress: Progress) -> None:
        with replacing(self.folder.run_file) as draft:
            draft.write_text(self.description.run_file(self._last_step, progress.steered), "utf-8")
        self._steered = progress.steered

    @contextmanager
    def _failing_cleanly(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SimulationError(
                f"Cannot write {error.filename or self.folder.name}: {error.strerror or error}. "
                "The frames so far are safe. Free some disk space or mend the cause, and go on "
                "with --resume."
            ) from error


def check_extent(folder: Folder, extent: Extent) -> None:
    """Refuse files that are not those which the checkpoint was written beside."""
    reader, frames = GsdReader(folder.trajectory), extent.trajectory.frames
    sizes = {folder.trajectory: extent.trajectory.size, folder.log: extent.log_size}
    faulty = [
        file for file, size in sizes.items() if not file.exists() or file.stat().st_size < size
    ]
    if reader.count < frames or (
        _checksum(*reader.frames([frames - 1])) != extent.last_frame_checksum
    ):
        faulty.append(folder.trajectory)
    if faulty:
        raise InputError(
            f"{faulty[0]} has been cut, replaced or deleted since the checkpoint. Restore it, or "
            "go on in another folder, with --continue-from and this folder's trajectory.gsd."
        )


def frame_of(system: System, progress: Progress) -> Frame:
    return _frame_and_stage(system, progress)[0]


def _frame_and_stage(system: System, progress: Progress) -> tuple[Frame, Stage]:
    state = progress.state
    with own_threads():
        stage = Stage(system, state)
        loads = stage.drive_torques, stage.applied_loads()
    flow = system.settings._flow_at(state.time)
    numbers = None if flow is None else np.hstack(flow)
    return Frame(state.time, state.positions, state.orientations, *loads, _flow=numbers), stage


def _checksum(frame: Frame) -> int:
    return zlib.crc32(np.ascontiguousarray(frame.positions).data)


def _after_frame(progress: Progress, extent: Extent) -> Progress:
    return progress._replace(extent=extent, overlaps=progress.overlaps._replace(recent=0.0))
