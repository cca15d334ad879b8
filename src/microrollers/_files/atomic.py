"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError


class WriteError(OSError):
    """A file could not be written."""

    def __str__(self) -> str:
        return f"Cannot write {self.filename}: {self.strerror}."


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the file if writing fails, as the system does only if opening it fails."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        reason = error.strerror or str(error).rstrip(".")
        raise WriteError(error.errno, reason, os.fspath(path)) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` once it is safely on disk."""
    draft = path.with_name(f".{path.name}.partial")
    with writing(path):
        try:
            yield draft
            with open(draft, "r+b") as file:
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def check_destination(path: Path, source: Path, overwrite: bool) -> None:
    """Refuse a file that a command should not, or could not, write."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give the name of a file to write.")
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path} is the input itself. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another path.")
