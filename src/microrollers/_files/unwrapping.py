"""Undo the wrapping of positions into a periodic box, where a file does not count the images."""

from collections.abc import Iterable

import numpy as np

from .._numerics.arrays import Floats, Ints
from .cell import Cell

_LONGEST_STEP = 1 / 3  # in periods; the next image is then at least twice as far
_WIDEST_WRAPPED = 1.2  # LAMMPS wraps only now and then, so particles stray a little


class TooSparse(Exception):
    """The frames are too far apart to tell which image a particle has gone to."""


def periodic_edges(cell: Cell) -> Floats:
    return cell.edges[:2][list(cell.periodic)]


def count_images(frames: Iterable[tuple[Floats, Cell]], shifted: bool) -> list[Ints] | None:
    """For each frame, how many `periodic_edges` to add to each position. None if never any.

    Positions that span more than the box need none, unless each is `shifted` by a fixed image.
    """
    images: list[Ints] = []
    low, high, longest, before = np.inf, -np.inf, (0.0, 0), None
    for index, (positions, cell) in enumerate(frames):
        now = positions[:, :2] @ np.linalg.pinv(periodic_edges(cell)[:, :2])
        if not now.size or (before is not None and before.shape != now.shape):
            return None
        low, high = np.minimum(low, now.min(axis=0)), np.maximum(high, now.max(axis=0))
        if np.max(high - low) > _WIDEST_WRAPPED and not shifted:
            return None
        if before is None:
            images.append(np.zeros(now.shape, np.int32))
        else:
            jumps = np.rint(now - before)
            longest = max(longest, (np.abs(now - before - jumps).max(), index))
            images.append(images[-1] - jumps.astype(np.int32) if jumps.any() else images[-1])
        before = now
    if longest[0] > _LONGEST_STEP:
        raise TooSparse(f"a particle moves {longest[0]:.2f} periods or more to frame {longest[1]}")
    return images if images[-1] is not images[0] else None
