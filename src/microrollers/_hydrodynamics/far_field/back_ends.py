"""Choosing the back end for a configuration. A back end is a function from loads to velocities."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Ints
from ..._numerics.box import Periods
from ..._numerics.clusters import CLUSTER, Clusters, sort_into_clusters
from ..._numerics.krylov import Operator
from .direct import DirectSum, StoredSum
from .grid.mesh import Mesh
from .grid.product import GridSum
from .grid.table import Tables
from .grid.tuning import best_mesh
from .images import EXACT, Images, images_for
from .layout import measure_layout, rung_above
from .outliers import WithOutliers, candidate_cores
from .timing import direct_seconds, stored_seconds

_SINGLE_PRECISION_DOWN_TO = 2e-5
_IMAGE_SHARE = 0.3  # of the accuracy
_ALWAYS_DIRECT = 64  # particles; `auto` would take longer to choose than it could save
_ALWAYS_STORED = 24  # particles; the matrix also gives the cheapest noise
_MOST_STORED = 600  # particles, or 100 MB


class Plan(NamedTuple):
    seconds: float
    mesh: Mesh | None = None  # None for the direct sum
    core: Clusters | None = None  # the particles on the mesh, if not all are
    core_rows: Ints | None = None


class FarField:
    def __init__(
        self, box: Periods, shells: int | None, method: str, accuracy: float, tolerance: float
    ) -> None:
        self.box, self._shells, self._method, self._accuracy = box, shells, method, accuracy
        self.image_error = EXACT if method == "direct" else _IMAGE_SHARE * accuracy
        single = min(accuracy, tolerance) >= _SINGLE_PRECISION_DOWN_TO
        self._dtype: type[np.floating] = np.float32 if single else np.float64
        self._tables = Tables()

    def images(self, top: float) -> Images:
        """The images to sum for particles up to this height."""
        return images_for(self.box, self._shells, rung_above(max(top, 1), 1.2), self.image_error)

    def at(self, clusters: Clusters) -> Operator:
        """The product with M, for loads in the clusters' order."""
        positions = clusters.positions
        images = self.images(positions[:, 2].max())
        _, mesh, core, core_rows = self.plan(clusters, images)
        if mesh is None:
            stored = _is_stored(len(positions), len(images.shifts))
            return (StoredSum if stored else DirectSum)(positions, images)
        mesh_images = self.images(mesh.heights[1])
        table = self._tables.get(mesh, mesh_images)
        grid = GridSum(core or clusters, mesh_images, mesh, table)
        return grid if core_rows is None else WithOutliers(positions, core_rows, grid, images)

    def plan(self, clusters: Clusters, images: Images) -> Plan:
        """The method "grid" also falls back on the direct sum, where no mesh is accurate enough."""
        count, copies = len(clusters.positions), len(images.shifts)
        if _is_stored(count, copies):
            direct = Plan(stored_seconds(count, copies))
        else:
            direct = Plan(direct_seconds(count**2 / 2, copies))
        if self._method == "direct" or (self._method == "auto" and count <= _ALWAYS_DIRECT):
            return direct
        best = self._grid_plan(clusters, copies)
        forced = self._method == "grid" and best.mesh is not None
        return best if forced or best.seconds < direct.seconds else direct

    def _grid_plan(self, clusters: Clusters, copies: int) -> Plan:
        count, best = len(clusters.positions), Plan(*self._mesh_for(clusters))
        each = direct_seconds(count, copies)
        for inside in candidate_cores(clusters, most=best.seconds / 2 / each):
            rows = np.flatnonzero(inside)
            rows = rows[: len(rows) - len(rows) % CLUSTER]
            outside = (count - len(rows)) * each
            if outside > best.seconds or not len(rows):
                break
            core = sort_into_clusters(clusters.positions[rows], self.box)
            seconds, mesh = self._mesh_for(core)
            if seconds + outside < best.seconds:
                best = Plan(seconds + outside, mesh, core, rows[core.order])
        return best

    def _mesh_for(self, clusters: Clusters) -> tuple[float, Mesh | None]:
        layout = measure_layout(clusters)
        return best_mesh(layout, self.box, self._shells, self._accuracy, self._dtype)


def _is_stored(count: int, copies: int) -> bool:
    faster = stored_seconds(count, copies) < direct_seconds(count**2 / 2, copies)
    return count <= _ALWAYS_STORED or (faster and count <= _MOST_STORED)
