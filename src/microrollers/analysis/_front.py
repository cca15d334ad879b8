"""The leading edge of a cloud that moves, and the fingers into which it breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats
from .._numerics.box import Periods, checked_box
from ._motion import turned, unit_direction
from ._samples import checked_paths, require_positive, sightings

_EDGE, _LEADERS = 0.95, 0.8  # quantiles along the direction
_FEWEST = 25
_MOST_WAVES = 400
_ABOVE_CHANCE = 12  # times the power that particles at random places would give a wave


@dataclass(frozen=True, repr=False)
class Front(Brief):
    """At each of the `times`, counted from the first frame.

    Attributes:
        position: Along the direction, with 95% of the particles behind it.
        wavelength: That of the strongest waves in the density of the leading fifth, across the
            direction; NaN while none stands out from chance.
    """

    times: Floats
    position: Floats
    wavelength: Floats


def front(
    positions: ArrayLike,
    interval: float,
    *,
    direction: ArrayLike = (1.0, 0.0),
    box: Sequence[float | None] = (None, None),
) -> Front:
    """The position of a front, and the wavelength of its fingers.

    Args:
        positions: (frames, particles, 2 or 3), with NaN for gaps.
        interval: The time between frames.
        direction: (x, y) in which the front moves.
        box: The periods. One across the direction sets the length of the front.
    """
    require_positive(interval=interval)
    follower = FrontFollower(unit_direction(direction), checked_box(box))
    for row, points, _ in sightings(checked_paths(positions)):
        follower.add(row * interval, points)
    if (found := follower.result()) is None:
        raise InputError(f"A front needs at least {_FEWEST} particles.")
    return found


class FrontFollower:
    def __init__(self, direction: Floats, box: Periods) -> None:
        self._direction = direction
        aligned = np.abs(direction).max() > 1 - 1e-9
        self._period = box[int(np.abs(direction).argmin())] if aligned else math.inf
        self._rows: list[tuple[float, float, float]] = []

    def add(self, time: float, points: Floats) -> None:
        if len(points) >= _FEWEST:
            along, across = turned(points, self._direction).T
            behind, edge = np.quantile(along, [_LEADERS, _EDGE])
            self._rows.append((time, edge, self._wavelength(across[along >= behind])))

    def result(self) -> Front | None:
        return Front(*np.transpose(self._rows)) if self._rows else None

    def _wavelength(self, across: Floats) -> float:
        length = float(np.ptp(across)) if math.isinf(self._period) else self._period
        # The longest wave would tell the size of the box or the cloud, not that of a finger.
        waves = np.arange(2, min(len(across) // 4, _MOST_WAVES) + 1)
        if not (length and len(waves)):
            return math.nan
        counts = np.bincount(((across - across.min()) / length % 1 * 4096).astype(int), None, 4096)
        power = np.abs(np.fft.rfft(counts)[waves]) ** 2 / len(across)
        if power.max() < _ABOVE_CHANCE:
            return math.nan
        # Narrow fingers have harmonics as strong as themselves, so those are left out.
        strong = power > power.max() / 2
        strong &= waves < 1.75 * waves[power > 0.8 * power.max()][0]
        return length / float(np.average(waves[strong], weights=power[strong]))
