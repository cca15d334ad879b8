"""Write extended XYZ that ASE and OVITO open."""

import math
import re
from collections.abc import Iterable
from typing import TextIO

import numpy as np

from .frames import Frame
from .trajectory import Trajectory

# ASE would want chemical elements in a column named "species".
_PROPERTIES = "type:S:1:pos:R:3:orientation:R:4:radius:R:1"


def write_xyz(file: TextIO, trajectory: Trajectory, frames: Iterable[Frame]) -> None:
    names = np.array([re.sub(r"[\s#]", "_", name) for name in trajectory.species_names])
    periods = np.array([*trajectory.box, math.inf])
    periodic, radii = np.isfinite(periods), trajectory.radii[:, None]
    flags = " ".join("T" if axis else "F" for axis in periodic)
    unwrapped = " unwrapped=T" if trajectory.has_paths else ""
    for frame in frames:
        low = np.where(periodic, 0, (frame.positions - radii).min(axis=0))
        low[2] = 0 if trajectory.has_heights else low[2]
        high = np.where(periodic, periods, (frame.positions + radii).max(axis=0))
        high[2] = trajectory.ceiling or high[2]
        file.write(
            f'{len(frame.positions)}\nLattice="{_spaced(np.diag(high - low).ravel().tolist())}" '
            f'Origin="{_spaced(low.tolist())}" pbc="{flags}" Properties={_PROPERTIES} '
            f"Time={frame.time!r}{unwrapped}\n"
        )
        table = np.hstack([frame.positions, np.roll(frame.orientations, -1, axis=1), radii])
        for name, row in zip(names[trajectory.species], table, strict=True):
            file.write(f"{name} {_spaced(row.tolist())}\n")


def _spaced(values: list[float]) -> str:
    return " ".join(map(repr, values))
