"""How bodies turn and tilt."""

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
    """The rotation and tilt of those chosen particles that are bodies, and can move."""

    def __init__(self, run: Trajectory, selection: Selection, times: Floats, columns: Ints) -> None:
        counted = ~(run._bodies.spheres[selection.members] | selection.fixed)
        self._members, self._intervals = selection.members[counted], np.diff(times)
        self._sampled = np.isin(self._members, selection.members[columns])
        self._fastest = selection.rotations[counted].max(initial=0)
        self._last: Floats | None = None
        self._turns: list[Floats] = []  # means of the rolling, the yaw and the whole angle
        self._tilts: list[Floats] = []
        self._mean_tilts: list[float] = []

    def add(self, orientations: Floats, forwards: Floats) -> None:
        if not len(self._members):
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
        self._last, angles = now, _tilts(now)
        self._tilts.append(angles[self._sampled])
        self._mean_tilts.append(np.abs(angles).mean())

    def results(self) -> dict[str, Any]:
        if not self._turns:
            return {}
        rolling, yaw, whole = np.transpose(self._turns) / (2 * math.pi)
        found: dict[str, Any] = {
            "mean_tilt": time_average(np.array(self._mean_tilts), np.ones(len(self._tilts))),
            "tilts": np.array(self._tilts) if self._sampled.any() else None,
        }
        # More than half a turn between two frames would look like less, or like one backwards.
        if whole.mean() > 0.3 or self._fastest * self._intervals.max() > 0.9 * math.pi:
            return found | {"blurred_turns": True}
        rates = (time_average(each, self._intervals) for each in (rolling, yaw))
        return found | dict(zip(("rolling_rate", "yaw_rate"), rates, strict=True))


def _turns(before: Floats, after: Floats) -> Floats:
    """The shortest rotation vectors (n, 3), in lab axes, between two sets of quaternions."""
    first, second = (Rotation.from_quat(np.roll(each, -1, axis=1)) for each in (before, after))
    return np.array((second * first.inv()).as_rotvec())


def _tilts(orientations: Floats) -> Floats:
    """The angles in degrees, from −90 to 90, by which the bodies' x axes point up from the wall."""
    return np.degrees(np.arcsin(to_matrices(orientations)[:, 2, 0].clip(-1, 1)))
