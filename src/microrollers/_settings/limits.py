"""The largest jobs that are accepted."""

from .._errors import InputError
from .._machine.memory import check_memory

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
