"""What the built-in forces have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from .._core.state import State
from .._machine.memory import check_memory
from .._numerics.arrays import Floats

_BYTES_A_PAIR = 100


class BuiltIn(ABC):
    """A `Force` that can also say what it asks of a run."""

    @abstractmethod
    def __call__(self, state: State) -> Floats: ...

    def relaxation_rates(self) -> dict[str, float]:
        """Stiffness times mobility, by the name that a user is shown."""
        return {}

    def warnings(self) -> Iterator[str]:
        """About settings that are allowed, but probably not meant."""
        yield from ()


def check_pair_memory(start: State, reach: float, subject: str) -> None:
    """Refuse a range so long that the list of pairs cannot fit, as after a slip of units."""
    neighbours = float(len(start.positions))
    for period, extent in zip(start.box, np.ptp(start.positions, axis=0), strict=False):
        span = period if math.isfinite(period) else max(extent, 2 * reach, start.radius)
        neighbours *= 2 * reach / span
    needed = _BYTES_A_PAIR * len(start.positions) * neighbours / 2
    check_memory(needed, f"{subject}, reaching as far as {reach:g}, would need about")
