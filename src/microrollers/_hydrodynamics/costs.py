"""What a time step is expected to cost."""

from .._numerics.threads.sharing import chunks_for
from .mobility import Mobility

_PRODUCTS = 24  # counting the rough ones at their cost
_SECONDS_PER_STEP, _SECONDS_PER_PARTICLE = 4e-4, 10e-6  # all but the far field, on one core
_THREAD_EFFICIENCY = 0.7
_BYTES_OF_LIBRARIES, _BYTES_PER_PARTICLE = 300e6, 3500


def estimate(mobility: Mobility) -> tuple[float, float]:
    """The seconds of a Brownian step on a 2 GHz server core, good to a factor of 3, and bytes."""
    plan, count = mobility._solver.plan, len(mobility._geometry.order)
    speed_up = 1 + _THREAD_EFFICIENCY * (chunks_for(count) - 1)
    work = _PRODUCTS * plan.seconds + _SECONDS_PER_PARTICLE * count
    tables = 2 * sum(mesh.table_bytes for mesh in plan.meshes)
    return (
        _SECONDS_PER_STEP + work / speed_up,
        _BYTES_OF_LIBRARIES + _BYTES_PER_PARTICLE * count + tables,
    )
