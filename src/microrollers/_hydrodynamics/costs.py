"""What a time step is expected to cost."""

from .._numerics.arrays import Floats
from .._numerics.clusters import sort_into_clusters
from .._numerics.threads import chunks_for
from .hydrodynamics import Hydrodynamics, method_of

_PRODUCTS = 32  # counting the rough ones at their cost
_SECONDS_PER_STEP, _SECONDS_PER_PARTICLE = 1e-3, 25e-6  # all but the far field, on one core
_THREAD_EFFICIENCY = 0.7
_BYTES_OF_LIBRARIES, _BYTES_PER_PARTICLE = 300e6, 3500


def estimate(hydrodynamics: Hydrodynamics, positions: Floats) -> tuple[float, float]:
    """The seconds of a Brownian step on a 2 GHz server core, good to a factor of 3, and bytes."""
    method, count = method_of(hydrodynamics), len(positions)
    clusters = sort_into_clusters(positions / method.radius, method.far_field.box)
    plan = method.far_field.plan(clusters)
    speed_up = 1 + _THREAD_EFFICIENCY * (chunks_for(count) - 1)
    work = _PRODUCTS * plan.seconds + _SECONDS_PER_PARTICLE * count
    tables = 2 * plan.mesh.table_bytes if plan.mesh else 0
    return (
        _SECONDS_PER_STEP + work / speed_up,
        _BYTES_OF_LIBRARIES + _BYTES_PER_PARTICLE * count + tables,
    )
