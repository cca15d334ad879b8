"""The smooth part of a kernel, which a grid can carry."""

from typing import NamedTuple

from ..._numerics.formulas import Real, where_less
from ..._numerics.jit import inlined
from ..kernels.form import Formula, Scalars, padded


class Softening(NamedTuple):
    """Makes the kernel smooth by padding squared distances below the cut-off.

    d² becomes d² + depth · cutoff² · (1 − d²/cutoff²)^power there, and is unchanged beyond.
    """

    cutoff: float
    depth: float
    power: int


@inlined
def softened_scalars(
    kernel: Formula, d2: Real, z: Real, h: Real, a: Real, b: Real, softening: Softening
) -> Scalars:
    cutoff2 = softening.cutoff**2
    inside = where_less(d2, cutoff2, 1 - d2 * (1 / cutoff2), 0)
    padding = (softening.depth * cutoff2) * inside
    for _ in range(softening.power - 1):
        padding *= inside
    return padded(kernel, d2, padding, z, h, a, b)
