"""How much memory a job may take."""

from functools import cache

import numpy as np
import psutil

from .._errors import InputError
from .control_groups import memory_limit


def machine_memory() -> float:
    """The bytes installed, or the share of a container or batch job if that is less."""
    return min(psutil.virtual_memory().total, memory_limit())


def check_memory(needed: float, subject: str) -> None:
    """Refuse a job that needs more bytes than the machine has."""
    installed = machine_memory()
    if needed > installed:
        raise InputError(
            f"{subject} {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{installed / 1e9:,.1f} GB for it. Use fewer particles, or a larger machine or job."
        )


@cache
def keep_freed_memory() -> None:
    """Stop glibc from handing a step's arrays back to the system, only to fault them in again.

    It keeps up to twice the largest block, of under 32 MB, that it has seen freed.
    """
    np.empty(30_000_000, np.uint8)
