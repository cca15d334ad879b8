"""What a Dask worker does with a run.

It gives each a process of its own. Compiled kernels hold Python's lock, so inside the worker a
long step would silence its heartbeat, and a worker's threads could not run side by side.
"""

import hashlib
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError
from .._files.atomic import replacing
from .._files.checkpoint import CHECKPOINT_NAME, read_checkpoint
from .._version import __version__

WAITS = ".waits"  # the suffix of the file in which a run says what it waits for

_SUSPECT, _HOPELESS = 2, 5  # attempts in a row that gained no step
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
# Dask sets it for its workers. It makes each step give its memory back, and take 13% longer.
_TRIMMING = "MALLOC_TRIM_THRESHOLD_"
# A run that kills its worker takes its neighbours along, so suspects take turns.
_suspects = threading.Lock()


class _Slip(NamedTuple):
    """The attempts at a run that began at one step. It outlives the worker, on the shared disk."""

    step: int = -1
    attempts: int = 0
    last_words: str = ""


@cache
def build() -> str:
    """Checkouts of one version differ, so this includes a hash of the source."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"microrollers {__version__} (source {digest.hexdigest()[:8]})"


def attempt(text: str) -> dict[str, Any] | None:
    """The outcome of an order, or None if its process ended early and it is worth another try."""
    order = json.loads(text)
    path, folder = Path(order["slip"]), Path(order["folder"])
    try:
        os.listdir(path.parents[1])  # which makes NFS look again
        os.listdir(path.parent)
    except OSError:
        return {
            "unfit": f"A worker on {socket.gethostname()} cannot see {path.parent}. "
            "Put the output on a shared file system."
        }
    slip = _Slip(*json.loads(path.read_text("utf-8"))) if path.exists() else _Slip()
    if slip.step != (step := _step_reached(folder)):
        slip = _Slip(step)
    if slip.attempts >= _HOPELESS:
        return {
            "error": f"It or its worker ended {slip.attempts} times in a row without a new "
            "checkpoint. Give each run more memory or time, and go on with --resume. "
            f"{slip.last_words}".strip()
        }
    with _turn(folder, step) if slip.attempts >= _SUSPECT else nullcontext():
        _write(path, slip := slip._replace(attempts=slip.attempts + 1))
        ended = _run(order)
    if ended.returncode == 0:
        return json.loads(ended.stdout.splitlines()[-1])
    last = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    with suppress(OSError):  # the sweep may be over
        _write(path, slip._replace(last_words=f"Its last status was {ended.returncode}. {last}"))
    return None


@contextmanager
def _turn(folder: Path, step: int) -> Iterator[None]:
    """It lasts until the run has shown progress."""

    def watch() -> None:
        try:
            while not over.wait(5) and _step_reached(folder) == step:
                pass
        finally:
            _suspects.release()

    over = threading.Event()
    _suspects.acquire()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _run(order: dict[str, Any]) -> subprocess.CompletedProcess[bytes]:
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(order["threads"]))
    environment.pop(_TRIMMING, None)
    return subprocess.run(
        [sys.executable, "-m", f"{__package__}.runner"],
        input=json.dumps(order | {"worker": os.getpid()}).encode(),
        capture_output=True,
        env=environment,
        start_new_session=True,
    )


def _step_reached(folder: Path) -> int:
    with suppress(InputError, OSError, KeyError):
        return int(read_checkpoint(folder / CHECKPOINT_NAME).record["step"])
    return -1


def _write(path: Path, slip: _Slip) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(slip), "utf-8")
