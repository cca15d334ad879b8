"""Kernels that are called again and again on the same arrays, with no Python between them.

Python's part in a call is a few microseconds, in which all other cores wait.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from .team import Job, packets_of
from .threaded import RECORDING, TEAM, working_team


class Recordable:
    """A function that does nothing to its arrays but allocate them and call `threaded` kernels."""

    __call__: Callable[..., Any]


class _Composed(partial[Any], Recordable):
    pass


def composed(function: Callable[..., Any], *parts: object) -> Callable[..., Any]:
    """A function that calls only kernels and these parts, marked as `Recordable` if they are."""
    return _Composed(function) if all(isinstance(p, Recordable) for p in parts) else function


def recorded(function: Callable[[], object]) -> Callable[[], object]:
    """Something that does the same, and faster if the function is `Recordable`."""
    return Tape(function) if isinstance(function, Recordable) and working_team() else function


class Tape:
    def __init__(self, function: Recordable) -> None:
        self._jobs: list[Job] = []  # they keep the arrays alive
        RECORDING[threading.get_ident()] = self._jobs
        try:
            function()
        finally:
            del RECORDING[threading.get_ident()]
        self._packets, self._chunks = packets_of(self._jobs), max(job[1] for job in self._jobs)

    def __call__(self) -> None:
        TEAM.play(self._packets, self._chunks)
