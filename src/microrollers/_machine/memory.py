"""How much memory a job may take."""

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
