"""Choosing the back end for a configuration. A back end is a function from loads to velocities."""

from typing import NamedTuple

import numpy as np

from ..._notices import log
from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.box import OPEN, Periods
from ..._numerics.clusters import CLUSTER, Clusters, sort_into_clusters
from ..._numerics.krylov import Operator, Rough
from .direct import DirectSum, StoredSum, assemble
from .grid.mesh import Mesh
from .grid.product import GridSum
from .grid.table import Tables
from .grid.tuning import best_mesh
from .images import EXACT, Images, images_for
from .layout import Layout, measure_layout, rung_above
from .outliers import WithOutliers, candidate_cores
from .timing import direct_seconds, grid_seconds, stored_seconds

_SINGLE_PRECISION_DOWN_TO = 2e-5
_IMAGE_SHARE = 0.3  # of the accuracy
# A rough product's bound for any loads, its usual error, and the share of time that it must save.
_ROUGH_ACCURACY, _ROUGH_ERROR, _ROUGH_SAVING = 2e-2, 5e-3, 0.3
_ALWAYS_DIRECT = 64  # particles; `auto` would take longer to choose than it could save
_MOST_STORED = 600  # particles, or 100 MB
_NO_GRID = (
    'method = "grid" finds no grid that is accurate enough here, so the direct sum stands in, '
    "whose cost is quadratic. A grid needs an accuracy of 1e-6 or looser and a box that is wider "
    'than the layer is thick, and works best with `images` unset. Or choose method = "auto".'
)


class Plan(NamedTuple):
    clusters: Clusters
    images: Images
    seconds: float
    mesh: Mesh | None = None  # None for the direct sum
    layout: Layout | None = None  # of the particles on the mesh
    core: Clusters | None = None  # those particles, if there are outliers
    core_rows: Ints | None = None


class FarField:
    def __init__(
        self, box: Periods, shells: int | None, method: str, accuracy: float, tolerance: float
    ) -> None:
        self.box, self._shells, self.method, self._accuracy = box, shells, method, accuracy
        self.image_error = EXACT if method == "direct" else _IMAGE_SHARE * accuracy
        single = min(accuracy, tolerance) >= _SINGLE_PRECISION_DOWN_TO
        self.dtype: Precision = np.float32 if single else np.float64
        # An extrapolated sum over images is approximate already, and most of a small step's cost.
        extrapolated = shells is None and box != OPEN and method != "direct"
        self._block_dtype = self.dtype if extrapolated else np.float64
        self._tables = Tables()
        self.warnings: list[str] = []  # given so far

    def images(self, top: float) -> Images:
        """The images to sum for particles up to this height."""
        return images_for(self.box, self._shells, rung_above(max(top, 1), 1.2), self.image_error)

    def plan(self, clusters: Clusters) -> Plan:
        """The method "grid" falls back on the direct sum, and says so, where no mesh will do."""
        images = self.images(clusters.positions[:, 2].max())
        count, copies = len(clusters.positions), len(images.shifts)
        if _is_stored(count, copies):
            direct = Plan(clusters, images, stored_seconds(count, copies))
        else:
            direct = Plan(clusters, images, direct_seconds(count**2 / 2, copies))
        if self.method == "direct" or (self.method == "auto" and count <= _ALWAYS_DIRECT):
            return direct
        best = self._grid_plan(clusters, images)
        if self.method == "auto":
            return best if best.seconds < direct.seconds else direct
        if best.mesh is None and not self.warnings:
            self.warnings.append(_NO_GRID)
            log.warning(_NO_GRID)
        return direct if best.mesh is None else best

    def back_end(self, plan: Plan) -> Operator:
        """The product with M, for loads in the clusters' order."""
        positions, mesh = plan.clusters.positions, plan.mesh
        if mesh is None:
            if _is_stored(len(positions), len(plan.images.shifts)):
                return StoredSum(positions, plan.images, self._block_dtype)
            return DirectSum(positions, plan.images)
        images = self.images(mesh.heights[1])
        table = self._tables.get(mesh, images, len(positions))
        grid = GridSum(plan.core or plan.clusters, images, mesh, table)
        if plan.core_rows is None:
            return grid
        return WithOutliers(positions, plan.core_rows, grid, plan.images)

    def matrix(self, positions: Floats) -> Floats:
        """M itself."""
        images = self.images(positions[:, 2].max())
        return assemble(positions, images, self._block_dtype, mirrored=True)

    def rough_back_end(self, plan: Plan) -> Rough | None:
        """A product for the late iterations of a solve, where one is much cheaper."""
        if plan.mesh is None or plan.layout is None:
            return None
        seconds, mesh = self._mesh_for(plan.layout, _ROUGH_ACCURACY)
        if grid_seconds(plan.layout, plan.mesh) - seconds < _ROUGH_SAVING * plan.seconds:
            return None
        return Rough(self.back_end(plan._replace(mesh=mesh)), _ROUGH_ERROR)

    def _grid_plan(self, clusters: Clusters, images: Images) -> Plan:
        count, layout = len(clusters.positions), measure_layout(clusters)
        best = Plan(clusters, images, *self._mesh_for(layout, self._accuracy), layout)
        each = direct_seconds(count, len(images.shifts))
        for inside in candidate_cores(clusters, most=best.seconds / 2 / each):
            rows = np.flatnonzero(inside)
            rows = rows[: len(rows) - len(rows) % CLUSTER]
            outside = (count - len(rows)) * each
            if outside > best.seconds or not len(rows):
                break
            core = sort_into_clusters(clusters.positions[rows], self.box)
            layout = measure_layout(core)
            seconds, mesh = self._mesh_for(layout, self._accuracy)
            if seconds + outside < best.seconds:
                best = Plan(
                    clusters, images, seconds + outside, mesh, layout, core, rows[core.order]
                )
        return best

    def _mesh_for(self, layout: Layout, accuracy: float) -> tuple[float, Mesh | None]:
        return best_mesh(layout, self.box, self._shells, accuracy, self.dtype)


def _is_stored(count: int, copies: int) -> bool:
    faster = stored_seconds(count, copies) < direct_seconds(count**2 / 2, copies)
    return faster and count <= _MOST_STORED
