"""How much memory a job may take."""

import psutil

from .control_groups import memory_limit


def machine_memory() -> float:
    """The bytes installed, or the share of a container or batch job if that is less."""
    return min(psutil.virtual_memory().total, memory_limit())
