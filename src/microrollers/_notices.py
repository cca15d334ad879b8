"""What the package tells its user on the way, through the logger named "microrollers"."""

import logging
from functools import cache

log = logging.getLogger("microrollers")


@cache
def note_once(message: str) -> None:
    """Say something about this machine that calls for no alarm, once in a process."""
    # A warning, because Python shows nothing milder by default.
    log.warning(message, extra={"plain": True})
