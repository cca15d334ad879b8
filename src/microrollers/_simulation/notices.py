"""What a simulation tells its user on the way, through the logger named "microrollers"."""

import logging
from contextlib import AbstractContextManager
from functools import cache

from .._numerics.jit import announce_compilation

log = logging.getLogger("microrollers")


def compilation_notice() -> AbstractContextManager[object]:
    """Explain the wait, once in a process, if kernels have to be compiled."""
    return announce_compilation(_explain_compilation)


@cache
def _explain_compilation() -> None:
    # A warning, because Python shows nothing milder by default.
    log.warning(
        "Compiling the numerical kernels for this machine, which can take a minute or two. "
        "They are cached, so later runs start at once.",
        extra={"plain": True},
    )
