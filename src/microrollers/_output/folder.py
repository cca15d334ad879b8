"""The output folder: its files, and when they may be replaced."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from .._errors import InputError
from .._files.checkpoint import CHECKPOINT_NAME
from .._files.frames import SAVED_START
from .._files.gsd_reader import GsdReader
from .._files.text import PathLike, read_text
from .._files.trajectory import TRAJECTORY_NAME
from .._settings.run_file import RUN_FILE_HEADING
from .description import SAVED_REST


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.name = str(path)
        self.path = Path(path).expanduser().absolute()
        self.trajectory = self.path / TRAJECTORY_NAME
        self.run_file = self.path / "run.toml"
        self.log = self.path / "log.csv"
        self.checkpoint = self.path / CHECKPOINT_NAME
        self._records = self.checkpoint, self.log, self.trajectory
        self.first_stamp = self.stamp()

    def check(self, resume: bool, overwrite: bool) -> None:
        """Refuse a folder that may not be written, and change nothing in it."""
        files = self._files()
        if resume and self.checkpoint.exists():
            return
        if strangers := self._strangers(files):
            raise InputError(
                f"{self.name} holds a {strangers[0].name} that no run of microrollers wrote, and "
                "it is never replaced. Choose another output folder, or move the file."
            )
        if files and not (resume or overwrite):
            raise InputError(
                f"{self.name} already holds a run. Continue it with --resume, replace it with "
                "--overwrite (in Python, resume=True or overwrite=True), or choose another folder."
            )
        if resume and self.trajectory.exists() and GsdReader(self.trajectory).count > 1:
            raise InputError(
                f"{self.name} has no {self.checkpoint.name}, so its run cannot be resumed. Go on "
                f"from its last frame in another folder, with --continue-from {self.name}."
            )

    def check_sources(self, sources: Mapping[str, Path]) -> None:
        """Refuse to clear away a start file. `sources` has each by the name of its saved copy."""
        doomed = [self.path, *self._files()] if self.path.exists() else []
        for copy, source in sources.items():
            if any(file.name != copy and _same_file(file, source) for file in doomed):
                raise InputError(
                    f"The run starts from {source}, which replacing the run in {self.name} would "
                    "delete. Choose another output folder, or start from a copy of the file."
                )

    def clear(self, keep: Collection[str]) -> None:
        """Delete an earlier run, but for the saved starts in `keep` and the run file.

        The checkpoint goes first, so that what a kill leaves behind is never resumed.
        """
        for file in self._files():
            if file != self.run_file and file.name not in keep:
                file.unlink()

    def stamp(self) -> tuple[int, int, int] | None:
        """Something that changes whenever a run writes its checkpoint."""
        with suppress(OSError):
            status = self.checkpoint.stat()
            return status.st_ino, status.st_mtime_ns, status.st_size
        return None

    def _files(self) -> list[Path]:
        starts = [
            file
            for pattern in (f"{SAVED_START}.", f"{SAVED_START}-*.", f"{SAVED_REST}-*.")
            for suffix in ("npy", "csv")
            for file in self.path.glob(pattern + suffix)
        ]
        return [file for file in (*self._records, self.run_file, *starts) if file.exists()]

    def _strangers(self, files: list[Path]) -> list[Path]:
        """The files that have one of our names, but did not come from a run.

        The heading of the run file alone does not vouch for the rest: people copy that file.
        """
        headed = is_run = False
        with suppress(InputError):
            headed = read_text(self.run_file).startswith(RUN_FILE_HEADING)
        with suppress(InputError):
            is_run = (headed and self.checkpoint.exists()) or GsdReader(self.trajectory).is_ours
        ours = {self.run_file: headed} | dict.fromkeys(self._records, is_run)
        return [file for file in files if not ours.get(file, headed or is_run)]


def _same_file(first: Path, second: Path) -> bool:
    return second.exists() and first.samefile(second)
