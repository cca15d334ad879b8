"""Messages go to standard error, so that standard output holds only results."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.text import Text

from .._notices import log
from .._progress import console

_warned: set[str] = set()


def say(message: str) -> None:
    console.print(message)


def warn(message: str) -> None:
    """Once in a command, however many routes it comes by."""
    if message not in _warned:
        _warned.add(message)
        console.print(Text.assemble(("Warning: ", "bold yellow"), message))


def report_error(message: str) -> None:
    console.print(Text.assemble(("Error: ", "bold red"), message))


def print_json(result: dict[str, Any]) -> None:
    """Print one strict JSON object, with null for numbers that are not finite."""
    text = json.dumps(result, default=lambda array: array.tolist())
    print(json.dumps(json.loads(text, parse_constant=lambda _: None), indent=2))


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        plain = record.levelno < logging.WARNING or hasattr(record, "plain")
        (say if plain else warn)(record.getMessage())


@contextmanager
def showing_notices() -> Iterator[None]:
    """Print what the library logs, clear of any progress bar."""
    handler, level = _Notices(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        _warned.clear()
