"""A sweep's folder: the record of its seed, and a folder of runs for each point."""

import json
import secrets
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.atomic import replacing
from .._files.gsd_reader import GsdReader
from .._files.text import read_text
from .._files.trajectory import TRAJECTORY_NAME
from .._output.folder import Folder
from .._output.lock import check_unlocked
from .._render.figures import FORMATS
from .._version import __version__
from .plan import Job

FORMAT_VERSION = 1
RECORD, TABLE, PLOT = "sweep.json", "sweep.csv", "sweep.png"
_DESK = ".microrollers-sweep-"
_PLOTS = tuple(f"{Path(PLOT).stem}.{kind}" for kind in FORMATS)


def sweep_seed(folder: Path, given: int | None, resume: bool, overwrite: bool) -> int:
    """The seed from which those of the runs follow. Refuses a folder that may not be written."""
    recorded = _recorded_seed(folder)
    if recorded is not None and not (resume or overwrite):
        raise InputError(
            f"{folder} already holds a sweep. Continue it with --resume, replace it with "
            "--overwrite, or choose another folder."
        )
    if recorded is None or overwrite:
        return secrets.randbits(53) if given is None else given
    if given not in (None, recorded):
        raise InputError(
            f"The sweep in {folder} cannot be resumed: run.seed was {recorded} and is now {given}."
        )
    return recorded


def prepare(folder: Path, seed: int, jobs: Sequence[Job], resume: bool, overwrite: bool) -> None:
    """Leave each run's folder such that the run can be resumed, however often it is tried."""
    if not resume:
        with ThreadPoolExecutor(64) as threads:  # each may have to outwait a lease
            list(threads.map(check_unlocked, (job.folder for job in jobs)))
        for job in jobs:
            Folder(job.folder).check(resume, overwrite)
    if overwrite:
        _check_starts_survive(jobs)
        for job in jobs:
            Folder(job.folder).clear(keep={})
    record = {"format_version": FORMAT_VERSION, "microrollers": __version__, "seed": seed}
    with replacing(folder / RECORD) as draft:
        draft.write_text(json.dumps(record, indent=2) + "\n")
    for name in (TABLE, *_PLOTS):
        (folder / name).unlink(missing_ok=True)


@contextmanager
def desk_in(folder: Path) -> Iterator[Path]:
    """A folder for the notes between a sweep and its runs. They stop when it is gone."""
    for earlier in folder.glob(f"{_DESK}*"):
        shutil.rmtree(earlier, ignore_errors=True)
    (desk := folder.absolute() / f"{_DESK}{secrets.token_hex(4)}").mkdir()
    try:
        yield desk
    finally:
        # Renaming is at once, whereas runs may still add files while these are deleted.
        with suppress(OSError):
            desk = desk.rename(desk.with_suffix(".over"))
        shutil.rmtree(desk, ignore_errors=True)


def begun_contact(job: Job) -> dict[str, Any]:
    """That of the point's first replica, which another version's default may have chosen."""
    with suppress(InputError):
        header = GsdReader(job.folder.with_name("replica-0") / TRAJECTORY_NAME).header()
        return dict((header.settings or {}).get("contact", {}))
    return {}


def _check_starts_survive(jobs: Sequence[Job]) -> None:
    folders = {job.folder.resolve() for job in jobs}
    for settings in (job.point.settings for job in jobs if job.point.settings):
        files = [group.file for group in (settings.particles, *settings.species)]
        for file in (*files, *(getattr(force, "rest", None) for force in settings.forces)):
            if isinstance(file, str) and {(path := Path(file).resolve()), path.parent} & folders:
                raise InputError(
                    f"The runs start from {file}, in a folder that --overwrite would clear. "
                    "Choose another output folder, or start from a copy of the file."
                )


def _recorded_seed(folder: Path) -> int | None:
    found = [name for name in (RECORD, TABLE, *_PLOTS) if (folder / name).exists()]
    if not found:
        return None
    try:
        record = json.loads(read_text(folder / RECORD))
        version, seed = int(record["format_version"]), int(record["seed"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} holds a {found[0]} that no sweep of microrollers wrote, and it is never "
            "replaced. Choose another output folder, or move the file."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} holds a sweep of a newer format. Upgrade microrollers.")
    return seed
