"""The largest jobs that are accepted."""

from .._errors import InputError
from .._machine.memory import machine_memory

MAX_PARTICLES = 20_000_000
MAX_AREA_FRACTION = 20
MAX_RUN_FILE_BYTES = 256 * 2**20
MAX_NESTING = 16

# What the leanest run needs; known before there is a configuration to estimate from.
_LEAST_BYTES_A_PARTICLE = 2500


def check_count(count: int) -> None:
    """Refuse a number of particles that is past the limit, or cannot fit in memory."""
    if count > MAX_PARTICLES:
        raise InputError(f"{count:,} particles are past the limit of {MAX_PARTICLES:,}. Use fewer.")
    check_memory(count * _LEAST_BYTES_A_PARTICLE, f"{count:,} particles need at least")


def check_memory(needed: float, subject: str) -> None:
    """Refuse a job that needs more bytes than the machine has."""
    installed = machine_memory()
    if needed > installed:
        raise InputError(
            f"{subject} {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{installed / 1e9:,.1f} GB for it. Use fewer particles, or a larger machine or job."
        )
