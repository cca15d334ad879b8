"""Models of what a product costs. They only rank the alternatives, and are in core-seconds.

Timing the machine instead would make a run's rounding depend on its load.
"""

import math

import numpy as np

from ..._numerics.arrays import Precision
from ..._numerics.clusters import CLUSTER
from ..kernels.form import Kernel
from .grid.close_pairs import may_keep
from .grid.layout import Layout
from .grid.mesh import Mesh

_PAIR = 15e-9  # both directions, in float64
_NEAR_TILE = 170e-9  # this and the rest are for float32
_UNEQUAL = 1.3  # the factor on a tile whose radii are no constants
_FORCES = 0.55  # and on one without torques
_KEPT_SAVING = 0.55  # of a tile
_STENCIL_VALUE = 0.35e-9
_GRID_VALUE = 5e-9
_TABLE_BYTE = 0.13e-9
_PARTICLE = 150e-9
_CALL = 10e-6
_BLOCK, _MATRIX_ENTRY = 15e-9, 0.5e-9
_PRODUCTS_PER_CONFIGURATION = 15


def direct_seconds(pairs: float, images: float) -> float:
    return 3 * _CALL + _PAIR * pairs * images


def stored_seconds(particles: int, images: float) -> float:
    entries = 36 * particles**2
    building = _BLOCK * images * particles**2 / 2 + 4 * _MATRIX_ENTRY * entries
    return building / _PRODUCTS_PER_CONFIGURATION + _MATRIX_ENTRY * entries


def islands_seconds(particles: int, nodes: list[int], images: float) -> float:
    """Beyond that of the islands' own sums."""
    first, second = nodes
    building = first * second * (_BLOCK * images + 72 * _MATRIX_ENTRY)
    entries = 72 * first * second + 6 * particles * (first + second)
    return building / _PRODUCTS_PER_CONFIGURATION + _MATRIX_ENTRY * entries + _PARTICLE * particles


def kept_saving(layout: Layout, mesh: Mesh) -> float:
    """What a product saves if its close pairs are few enough for their scalars to be kept."""
    cutoff = mesh.softening.cutoff
    kept = may_keep(layout.particles / CLUSTER * _partners(layout, cutoff), cutoff)
    return kept * _KEPT_SAVING * near_seconds(mesh.kernel, layout, cutoff, mesh.dtype)


def _partners(layout: Layout, distance: float) -> float:
    reach = distance + 1.7 / math.sqrt(layout.density)  # clusters have a width
    return min(math.pi * reach**2 * layout.density, layout.particles) / CLUSTER / 2 + 0.5


def near_seconds(kernel: Kernel, layout: Layout, cutoff: float, dtype: Precision) -> float:
    clusters, partners = layout.particles / CLUSTER, _partners(layout, cutoff)
    tile = _NEAR_TILE * (1 if layout.equal else _UNEQUAL) * (1 if layout.torques else _FORCES)
    tile *= kernel.tile_cost(lambda distance: _partners(layout, distance) / partners)
    return np.dtype(dtype).itemsize / 4 * tile * clusters * partners


def grid_seconds(layout: Layout, mesh: Mesh) -> float:
    stencils = layout.particles * (_PARTICLE + _STENCIL_VALUE * mesh.order**2 * mesh.channels)
    transforms = _GRID_VALUE * math.prod(mesh.shape) * mesh.channels
    return (
        5 * _CALL
        + near_seconds(mesh.kernel, layout, mesh.softening.cutoff, mesh.dtype)
        + np.dtype(mesh.dtype).itemsize / 4 * (stencils + transforms)
        + _TABLE_BYTE * mesh.table_bytes
    )
