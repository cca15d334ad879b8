"""The cheapest mesh that meets an accuracy.

The error of a product has four sources, and each gets a share of the accuracy: interpolation in
the plane, interpolation in height, the seam at which the tabulated kernel wraps round, and the
periodic sum. Their formulas have the form that theory gives, with constants that envelop measured
errors (`benchmarks/accuracy.py` measures them). `Hydrodynamics` says what they must bound.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from ...._numerics.arrays import Precision
from ...._numerics.box import Periods
from ...._numerics.fft import fast_length
from ...kernels.form import Kernel
from ..softening import Softening
from ..timing import grid_seconds, near_seconds
from .layout import Layout
from .mesh import Mesh

_PLANE_SHARE, _HEIGHT_SHARE, _SEAM_SHARE = 0.5, 0.3, 0.4
_SHORTEST_CUTOFF, _CUTOFF_RATIO = 4.49, 1.1  # radii
_DEPTH = 0.6  # of the cut-off: how far softening moves the singularities
_MOST_LEVELS = 48
_FINEST_ACCURACY = 1e-6  # for which the errors were measured
# Ever finer meshes must not fill the memory to save time.
_BYTES_PER_PARTICLE, _BYTES_TO_SPARE = 2500, 150e6


class _Spline(NamedTuple):
    """A B-spline order, the softening that suits it, and their error.

    The error goes as `constant` · (spacing / cut-off)^`rate`. The effect of a flaw in the kernel
    falls by the factor `pole` with each cell.
    """

    order: int
    depth: float
    power: int
    constant: float
    rate: float
    pole: float


_SPLINES = (
    _Spline(4, 0.35, 2, 1.6, 3.9, 0.27),
    _Spline(6, 0.3, 3, 16.0, 5.4, 0.43),
    _Spline(8, 0.3, 4, 560.0, 7.15, 0.54),
    _Spline(10, 0.35, 5, 2.0e5, 9.4, 0.61),
)


@lru_cache(maxsize=1024, typed=True)  # kernels with no fields are equal, as tuples
def best_mesh(
    kernel: Kernel,
    layout: Layout,
    box: Periods,
    shells: int | None,
    accuracy: float,
    dtype: Precision,
    least_cutoff: float = 0.0,
    most_spacing: float = math.inf,
) -> tuple[float, Mesh | None]:
    """A product's seconds and its mesh; inf and None if no mesh is accurate and small enough."""
    if accuracy < _FINEST_ACCURACY:
        return math.inf, None
    shortest = max(_SHORTEST_CUTOFF * layout.radius, kernel.limits.shortest_cutoff)
    longest = min(min(box) / 2, max(*layout.widths, layout.heights[1]) + shortest)
    longest = min(longest, kernel.limits.longest_cutoff)
    smooth = kernel.smoothness(layout.heights) / _DEPTH
    # Where the kernel itself sets the spacing, there is no coarser mesh to fall back on.
    room = _BYTES_PER_PARTICLE * layout.particles * (1 if math.isinf(smooth) else 6)
    rungs = math.floor(math.log(longest / shortest, _CUTOFF_RATIO))
    cutoffs = [shortest * _CUTOFF_RATIO**rung for rung in range(rungs + 1)]
    best: tuple[float, Mesh | None] = math.inf, None
    for cutoff in cutoffs:
        if cutoff < least_cutoff * layout.radius:
            continue
        if near_seconds(kernel, layout, cutoff, dtype) > best[0]:
            break
        levels = _levels(kernel, layout, min(cutoff, smooth), _HEIGHT_SHARE * accuracy)
        if levels > _MOST_LEVELS:
            continue
        for spline in _SPLINES:
            widest = _spacing(kernel, layout, min(cutoff, smooth), spline, _PLANE_SHARE * accuracy)
            widest = min(widest, most_spacing)
            (nx, dx), (ny, dy) = (
                _axis(kernel, layout, axis, box[axis], widest, spline, _SEAM_SHARE * accuracy)
                for axis in range(2)
            )
            softening = Softening(cutoff, spline.depth, spline.power)
            grid = (nx, ny), (dx, dy), spline.order, layout.heights, levels
            mesh = Mesh(
                kernel, *grid, softening, dtype, layout.radius, layout.equal, layout.torques
            )
            seconds = grid_seconds(layout, mesh)
            if (
                seconds < best[0]
                and mesh.table_bytes < _BYTES_TO_SPARE + room
                and _shell_error(kernel, layout, box, shells, mesh) <= _SEAM_SHARE * accuracy
            ):
                best = seconds, mesh
    return best


def _size(kernel: Kernel, layout: Layout, distance: float) -> float:
    """Beside a sphere's own mobility."""
    return layout.radius * kernel.size(distance, layout.clearance)


def _neighbours(layout: Layout, distance: float) -> float:
    return min(math.pi * distance**2 * layout.density, layout.particles)


def _spacing(kernel: Kernel, layout: Layout, cutoff: float, spline: _Spline, error: float) -> float:
    size = _size(kernel, layout, 0.27 * cutoff) * 0.27
    crowd = math.sqrt(1 + 0.05 * _neighbours(layout, cutoff))

    def widest(factor: float) -> float:
        return cutoff * min((error / (spline.constant * size * factor)) ** (1 / spline.rate), 0.4)

    # In a suspension only a few cells wide, the errors of a cell's particles do not cancel.
    cell = widest(crowd)
    return widest(crowd + 0.08 * _neighbours(layout, cell) * min(cell / min(layout.widths), 1))


def _levels(kernel: Kernel, layout: Layout, cutoff: float, error: float) -> int:
    """Chebyshev's geometric convergence, for singularities a part of the cut-off away."""
    rate = math.asinh(0.83 * cutoff / (layout.heights[1] - layout.heights[0]))
    size = 1.3 * layout.radius / math.sqrt(cutoff * min(layout.clearance, cutoff))
    size = max(size, 0.35 * _size(kernel, layout, 0.27 * cutoff))  # larger only in a thin cell
    crowd = math.sqrt(0.25 + _neighbours(layout, cutoff))
    return max(math.ceil(math.log(size * crowd / error) / rate), kernel.limits.fewest_levels)


def _axis(
    kernel: Kernel,
    layout: Layout,
    axis: int,
    period: float,
    spacing: float,
    spline: _Spline,
    error: float,
) -> tuple[int, float]:
    """The number of points along an axis, and their spacing."""
    if math.isfinite(period):
        points = fast_length(max(period / spacing, spline.order))
        return points, period / points
    # No pair may come near the seam, half the mesh away.
    width = layout.widths[axis]
    distance = width + spline.order / 2 * spacing
    flaw = _size(kernel, layout, distance) * math.sqrt(_neighbours(layout, distance))
    margin = max(math.log(error / flaw) / math.log(spline.pole), spline.order / 2)
    points = fast_length(2 * (width / spacing + margin))
    return points, spacing


def _shell_error(
    kernel: Kernel, layout: Layout, box: Periods, shells: int | None, mesh: Mesh
) -> float:
    """A finite number of shells makes the kernel jump where a pair changes its nearest image."""
    if shells is None:
        return 0.0
    return sum(
        0.4
        * _size(kernel, layout, (shells + 0.5) * period)
        * math.sqrt(1 + _neighbours(layout, period / 1.7) / points)
        for period, points in zip(box, mesh.shape, strict=True)
        if math.isfinite(period)
    )
