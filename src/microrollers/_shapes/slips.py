"""Active slip and swimming, which are fixed in each body's frame."""

import numpy as np

from .._core.bodies import Bodies, Body
from .._core.state import State
from .._numerics.arrays import Floats
from .._schema.table import refusal
from .._schema.values import Rows
from .tables import Squirmer


def surface_slip(body: Body, slip: Squirmer | Rows | None) -> Floats:
    """(p, 3) the fluid's velocity relative to each part."""
    if slip is None:
        return np.zeros_like(body.offsets)
    if not isinstance(slip, Squirmer):
        if len(slip) != len(body.radii):
            found = f"there are {len(slip)} rows for the shape's {len(body.radii)} parts"
            raise refusal("slip", f"{found}. Give one each.")
        return np.array(slip)
    outwards = body.offsets - body.centroid
    distances = np.linalg.norm(outwards, axis=1, keepdims=True)
    if not body.blobs or len(body.radii) < 12 or distances.min() < 0.8 * distances.max():
        remedy = 'Give shape = { kind = "sphere", blobs = 42 }, or use swim_speed or rows.'
        raise refusal("slip", f"a squirmer must be a sphere of blobs. {remedy}")
    outwards /= distances
    cosine = outwards[:, :1]
    return (slip.B1 + slip.B2 * cosine) * (cosine * outwards - [1, 0, 0])


class Activity:
    """A `Slip`, from each part's velocity (m, 3) relative to the fluid, in its body's frame."""

    def __init__(self, bodies: Bodies, velocities: Floats) -> None:
        self._bodies, self._velocities = bodies, velocities

    def __call__(self, state: State) -> Floats:
        slip = np.zeros((len(self._velocities), 6))
        slip[:, :3] = self._bodies.to_lab(state.orientations, self._velocities)
        return slip
