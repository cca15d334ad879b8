"""One writer to a folder, also on a shared disk that has no locks."""

import errno
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from .._errors import InputError
from .._notices import log

waits = log.getChild("waits")

_LOCK, _LEASE = ".lock", ".lease"
_NO_LOCKS = errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS
# Long enough to outwait another process that only looks whether the folder is free.
_PATIENCE_SECONDS = 0.5
# All versions that share a folder must agree on the length of the lease.
_LEASE_SECONDS, _RENEWAL_SECONDS = 45.0, 2.0


class FolderBusy(InputError):
    """Another run holds the folder, or has changed it."""


@contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """Make a folder and keep other runs out of it. Yields a check to call before each write.

    A shared disk may have no locks, or have them on some nodes only. So each run also holds a
    lease, which runs out if it is killed.
    """
    with ExitStack() as held:
        with _refusing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            _lock(folder, held)
            token = str(_lease(folder, held).token).encode()

        def check() -> None:
            if token not in _marker(folder)[1]:
                raise FolderBusy(
                    f"This run has lost its hold on {folder}: it stood still for over "
                    f"{_LEASE_SECONDS:g} s, or {_LEASE} was deleted. It writes no more. "
                    "If no other run is at work there, go on with --resume."
                )

        yield check


def check_unlocked(folder: Path) -> None:
    """Refuse a folder that a run is writing, or a path that is no folder, without making one."""
    with ExitStack() as held, _refusing(folder):
        if (folder / _LOCK).exists() or folder.is_file():
            folder.mkdir(exist_ok=True)
            _lock(folder, held)
        if (folder / _LEASE).exists():
            _lease(folder, held)


@contextmanager
def _refusing(folder: Path) -> Iterator[None]:
    try:
        yield
    except filelock.Timeout:
        raise FolderBusy(
            f"Another run is writing to {folder}, and has it locked. "
            "Wait for it, stop it, or choose another folder."
        ) from None
    except (PermissionError, FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another one."
        ) from None


def _lock(folder: Path, held: ExitStack) -> None:
    """If the disk has locks. Within a node they are the judge, so a lease from there is stale."""
    lock = filelock.FileLock(folder / _LOCK, timeout=_PATIENCE_SECONDS, fallback_to_soft=False)
    try:
        held.enter_context(lock)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    else:
        if f"host={socket.gethostname()}".encode() in _marker(folder)[1].splitlines():
            (folder / _LEASE).unlink(missing_ok=True)


def _lease(folder: Path, held: ExitStack) -> filelock.SoftFileLease:
    """Outwait a holder that is silent, but not one that renews."""
    lease = filelock.SoftFileLease(
        folder / _LEASE,
        lease_duration=_LEASE_SECONDS,
        heartbeat_interval=_RENEWAL_SECONDS,
        timeout=2 * _RENEWAL_SECONDS,
    )
    first, deadline, told = _marker(folder), time.monotonic() + 2 * _LEASE_SECONDS, False
    while True:
        try:
            held.enter_context(lease)
        except filelock.Timeout:
            if _marker(folder) != first or time.monotonic() > deadline:
                raise
            if not told:
                told = True
                waits.warning(
                    f"Waiting up to {_LEASE_SECONDS:g} s for the lease on {folder} to run out. "
                    "Its holder is silent, and was probably killed."
                )
        else:
            return lease


def _marker(folder: Path) -> tuple[int, bytes]:
    """The lease's time of renewal and its text. Only opening a file gets past NFS's cache."""
    with suppress(FileNotFoundError), open(folder / _LEASE, "rb") as file:
        return os.fstat(file.fileno()).st_mtime_ns, file.read()
    return 0, b""
