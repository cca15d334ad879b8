"""Hexatic order and clusters, in one frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._numerics.arrays import Floats, Ints, checked_array
from .._numerics.box import Periods, checked_box, nearest_image
from ._samples import require_positive
from ._window import Window

REACH = 1.1  # touching distances, within which two particles are of one cluster


def hexatic_order(
    positions: ArrayLike, *, box: Sequence[float | None] = (None, None)
) -> NDArray[np.complex128]:
    """Each particle's ψ₆: the mean of exp(6iθ) over its six nearest neighbours in the plane.

    `positions` are (particles, 2 or 3), and `box` holds the periods, with None for an open axis.
    """
    from scipy.spatial import cKDTree

    points, periods = _checked_frame(positions), checked_box(box)
    if len(points) < 7:
        raise InputError(f"ψ₆ needs six neighbours, but there are only {len(points)} particles.")
    window = Window.around(points, periods)
    places = window.wrapped(points)
    nearest = cKDTree(places, boxsize=window.periods).query(places, range(2, 8))[1]
    bonds = nearest_image(places[nearest] - places[:, None], periods)
    return np.exp(6j * np.arctan2(bonds[..., 1], bonds[..., 0])).mean(axis=1)


def clusters(
    positions: ArrayLike,
    radii: ArrayLike,
    *,
    box: Sequence[float | None] = (None, None),
    reach: float = REACH,
) -> Ints:
    """The number of each particle's cluster. Centres closer than `reach`·(a + b) are joined.

    `positions` are (particles, 2 or 3), and `radii` is one number or one for each particle.
    """
    points = _checked_frame(positions)
    sizes = checked_array(radii, "radii", None if np.ndim(radii) == 0 else (len(points),))
    require_positive(reach=reach, radius=float(sizes.min()))
    sizes, owners = np.broadcast_to(reach * sizes, len(points)), np.arange(len(points))
    return joined(points, sizes, owners, checked_box(box))


def joined(points: Floats, reaches: Floats, owners: Ints, box: Periods) -> Ints:
    """The cluster of each owner, whose spheres are at the points."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    window = Window.around(points, box)
    places = np.hstack([window.wrapped(points), points[:, 2:]])
    tree = cKDTree(places, boxsize=np.pad(window.periods, (0, places.shape[1] - 2)))
    i, j = tree.query_pairs(2 * reaches.max(), output_type="ndarray").T
    near = (
        np.linalg.norm(nearest_image(places[j] - places[i], box), axis=1) < reaches[i] + reaches[j]
    )
    links = coo_array((near[near], (owners[i[near]], owners[j[near]])), (owners.max() + 1,) * 2)
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def _checked_frame(positions: ArrayLike) -> Floats:
    points = checked_array(positions, "positions", (None, None))
    if points.shape[1] not in (2, 3) or not len(points):
        raise InputError(f"positions must have shape (particles, 2 or 3), not {points.shape}.")
    return points
