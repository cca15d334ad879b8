"""What the package tells its user on the way, through the logger named "microrollers"."""

import logging
from functools import cache

log = logging.getLogger("microrollers")


def note(message: str) -> None:
    """Say something that calls for no alarm."""
    # A warning, because Python shows nothing milder by default.
    log.warning(message, extra={"plain": True})


note_once = cache(note)  # in a process


def counted(number: int, singular: str, plural: str = "") -> str:
    """As in "1 frame" and "2,501 frames"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
