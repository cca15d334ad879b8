"""How particles turn, and how bodies tilt."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Ints
from .._numerics.quaternions import to_matrices
from ._averages import time_average
from ._selection import Selection


class Turning:
    """The rotation and tilt of the chosen particles that can move. If some are bodies, of those."""

    def __init__(self, run: Trajectory, selection: Selection, times: Floats, columns: Ints) -> None:
        counted = ~(run._bodies.spheres[selection.members] | selection.fixed)
        self._tilting = counted.any()
        if not self._tilting and run.settings:  # other programs' spheres may have no orientation
            counted[columns] = ~selection.fixed[columns]
        self._members, self._intervals = selection.members[counted], np.diff(times)
        self._sampled = np.isin(self._members, selection.members[columns])
        # More than half a turn between two frames would look like less, or like one backwards.
        fastest = selection.rotations[counted].max(initial=0)
        self._too_fast = fastest * self._intervals.max() > 0.9 * math.pi
        self._last: Floats | None = None
        self._turns: list[Floats] = []  # means of the rolling, the yaw and the whole angle
        self._tilts: list[Floats] = []
        self._mean_tilts: list[float] = []

    def add(self, orientations: Floats, forwards: Floats) -> None:
        if not len(self._members) or self._too_fast and not self._tilting:
            return
        now = orientations[self._members]
        if self._last is not None:
            vectors = _turns(self._last, now)
            parts = (
                vectors[:, :2] @ [-forwards[1], forwards[0]],
                vectors[:, 2],
                np.linalg.norm(vectors, axis=1),
            )
            self._turns.append(np.mean(parts, axis=1))
        self._last = now
        if self._tilting:
            self._tilts.append((angles := _tilts(now))[self._sampled])
            self._mean_tilts.append(np.abs(angles).mean())

    def results(self) -> dict[str, Any]:
        if not len(self._members):
            return {}
        rolling, yaw, whole = np.reshape(self._turns, (-1, 3)).T / (2 * math.pi)
        found: dict[str, Any] = {}
        if self._tilting:
            found["mean_tilt"] = time_average(np.array(self._mean_tilts))
            found["tilts"] = np.array(self._tilts) if self._sampled.any() else None
        if self._too_fast or whole.mean() > 0.3:
            return found | {"blurred_turns": self._members}
        rates = (time_average(each, self._intervals) for each in (rolling, yaw))
        return found | dict(zip(("rolling_rate", "yaw_rate"), rates, strict=True))


def _turns(before: Floats, after: Floats) -> Floats:
    """The shortest rotation vectors (n, 3), in lab axes, between two sets of quaternions."""
    first, second = (Rotation.from_quat(np.roll(each, -1, axis=1)) for each in (before, after))
    return np.array((second * first.inv()).as_rotvec())


def _tilts(orientations: Floats) -> Floats:
    """The angles in degrees, from −90 to 90, by which the bodies' x axes point up from the wall."""
    return np.degrees(np.arcsin(to_matrices(orientations)[:, 2, 0].clip(-1, 1)))
