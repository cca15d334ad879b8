"""Which way the particles face at the start."""

import numpy as np

from .._core.bodies import Bodies
from .._numerics.arrays import Floats
from .._schema.table import refusal
from .heights import extents
from .roster import Batch, Roster

_DRAWS = 2000


def drawn_orientations(roster: Roster, rng: np.random.Generator) -> Floats:
    return np.vstack([_orientations(batch, rng) for batch in roster.batches])


def fitting_orientations(roster: Roster, rng: np.random.Generator) -> Floats:
    """Random ones are drawn again until their bodies fit under the ceiling."""
    orientations, ceiling = drawn_orientations(roster, rng), roster.settings._ceiling_height
    # Others are placed by their user, or stand on the floor and may reach into the ceiling.
    for batch in (batch for batch in roster.batches if batch.given is None):
        members = batch.members[~roster.suspension.fixed[batch.members]]
        for _ in range(_DRAWS if batch.table.orientations == "random" else 1):
            bodies = Bodies(roster.bodies.shapes, roster.species[members], roster.radii[members])
            talls = np.add(*extents(bodies, orientations[members])) if len(members) else np.empty(0)
            if not len(members := members[talls > ceiling]):
                break
            quaternions = rng.standard_normal((len(members), 4))
            orientations[members] = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
        else:
            raise refusal(
                batch.key,
                f"a body is {talls.max():.4g} tall, and does not fit under the ceiling at "
                f"{ceiling:g}. Raise that, or give orientations in which the bodies lie flat.",
            )
    return orientations


def _orientations(batch: Batch, rng: np.random.Generator) -> Floats:
    count, setting = len(batch.members), batch.table.orientations
    if setting is None:
        if batch.given is not None and batch.given.orientations is not None:
            return batch.given.orientations
        return np.tile([1.0, 0.0, 0.0, 0.0], (count, 1))
    quaternions = rng.standard_normal((count, 4)) if setting == "random" else np.array(setting)
    norms = np.hypot.reduce(quaternions, axis=1, keepdims=True)
    key = (*batch.key, "orientations")
    if len(quaternions) != count:
        raise refusal(key, f"there are {len(quaternions)} for {count} particles. Give one each.")
    if not norms.all():
        raise refusal(key, f"number {norms.argmin()} is zero. Write [1, 0, 0, 0] for no rotation.")
    return quaternions / norms
