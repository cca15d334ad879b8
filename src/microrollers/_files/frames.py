"""What the readers of trajectories return, whatever the format."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._brief import Brief
from .._core.bodies import Body
from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods
from .cell import Cell
from .text import PathLike

DEFAULT_SPECIES = "particles"
SAVED_START = "saved-start"  # how the copies in an output folder are named


@dataclass(frozen=True, eq=False, repr=False)
class Frame(Brief):
    """The particles at one saved time.

    Attributes:
        time: Simulated time.
        positions: (n, 3), unwrapped if the trajectory `has_paths`.
        orientations: (n, 4) unit quaternions, scalar first.
        torques: (n, 3) torques of the drive, or None if the file has none.
        loads: (n, 6) all applied forces and torques, the drive's and those that hold fixed
            particles included, or None if the file has none.
    """

    time: float
    positions: Floats
    orientations: Floats
    torques: Floats | None = None
    loads: Floats | None = None
    # The background flow's direction (x, y), and its speed's factors on z and z².
    _flow: Floats | None = field(default=None, kw_only=True, repr=False)


@dataclass(frozen=True, eq=False)
class Header:
    """What all frames of a trajectory share. `radius` is the nominal one."""

    radius: float
    radii: Floats
    box: Periods
    species: Ints
    species_names: tuple[str, ...]
    settings: dict[str, Any] | None = None
    shapes: tuple[Body, ...] | None = None  # of each species, unless all are spheres


class Stamp(NamedTuple):
    """What a frame of another program states. `unwrapped` says that its positions surely are."""

    cell: Cell | None
    step: float | None
    time: float | None
    unwrapped: bool


def frame_index(path: PathLike, frame: int, count: int) -> int:
    """The index from 0 of a frame that may be counted from the end."""
    if not -count <= frame < count:
        raise InputError(
            f"{path} has no frame {frame}. Choose one from 0 to {count - 1}, or -1 for the last."
        )
    return frame % count
