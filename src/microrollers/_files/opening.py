"""The run and the output that a public function is given."""

import os
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._notices import log
from .trajectory import Trajectory, load


def opened(
    run: object, verb: str, kinds: str = "a path or a Trajectory", **foreign: Any
) -> Trajectory:
    """Load a path with the `foreign` keywords of `load`, and warn of what had to be assumed."""
    if isinstance(run, Trajectory):
        refuse_foreign(**foreign)
        return run
    if not isinstance(run, str | os.PathLike):
        raise InputError(f"Cannot {verb} a {type(run).__name__}. Give {kinds}.")
    loaded = load(run, **foreign)
    for assumption in loaded.notes:
        log.warning(assumption)
    return loaded


def refuse_foreign(**foreign: Any) -> None:
    if given := [name for name, value in foreign.items() if value is not None]:
        raise InputError(f"{given[0]} is for opening a file. Give it to load, or leave it out.")


def output_path(output: object, remedy: str = "Give the name of a file.") -> Path:
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"The output must be a path, not a {type(output).__name__}. {remedy}")
    return Path(output)
