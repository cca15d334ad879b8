"""Choosing the sum for a configuration, by what each is expected to cost."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.domain import Domain
from ..._numerics.arrays import Ints, Precision
from ..._numerics.box import OPEN
from ..._numerics.clusters import CLUSTER, Clusters, sort_into_clusters
from .cell import Cell
from .grid.layout import Layout, measure_layout
from .grid.mesh import Mesh
from .grid.outliers import candidate_cores
from .grid.tuning import best_mesh
from .images import Images
from .islands import Shore, shores_of
from .sites import Sites
from .timing import direct_seconds, grid_seconds, islands_seconds, kept_saving, stored_seconds

ROUGH_ACCURACY, ROUGH_ERROR = 2e-2, 5e-3  # a rough product's bound for any loads; its usual error
# Its shortest cut-off, in radii, and the most spheres in a cell. Past either, its error is large
# beside the mobility of close neighbours against each other.
_ROUGH_CUTOFF, _ROUGH_CROWD = 8.5, 2.0
_ALWAYS_DIRECT = 64  # particles; `auto` would take longer to choose than it could save
_SPARSE = 3  # the bounding box beside the area in use, from which islands are looked for
_USUAL_COPIES = 250  # with costlier pairs than that, fewer particles are too many
_MOST_STORED = 600  # particles, or 100 MB


class Plan(NamedTuple):
    cell: Cell
    sites: Sites
    images: Images
    seconds: float
    mesh: Mesh | None = None  # None for the direct sum
    layout: Layout | None = None  # of the sites on the mesh
    core: Clusters | None = None  # of those sites
    core_rows: Ints | None = None  # which they are, if there are outliers
    turned: bool = False  # whether the sites are those of the cell turned over
    islands: tuple[tuple[Shore, "Plan"], ...] = ()  # in place of a mesh

    @property
    def meshes(self) -> list[Mesh]:
        return [self.mesh] if self.mesh else [m for _, own in self.islands for m in own.meshes]


class Chooser(NamedTuple):
    """The first three are as in `Hydrodynamics`."""

    method: str
    shells: int | None
    accuracy: float
    dtype: Precision

    def cheapest(
        self, cell: Cell, sites: Sites, images: Images, clusters: Clusters, domain: Domain
    ) -> Plan:
        count, copies = len(clusters.positions), cell.kernel.cost(images.shifts)
        seconds = direct_seconds(count**2 / 2, copies)
        if is_stored(count, copies):
            seconds = stored_seconds(count, copies)
        direct = Plan(cell, sites, images, seconds)
        few = count * max(copies / _USUAL_COPIES, 1) ** 0.5 <= _ALWAYS_DIRECT
        if self.method == "direct" or (self.method == "auto" and few):
            return direct
        best = self._grid_plan(direct, clusters, domain)
        apart = self._islands_plan(best, clusters, domain)
        best = apart if apart and apart.seconds < best.seconds else best
        if self.method == "auto":
            return best if best.seconds < direct.seconds else direct
        return best if best.meshes else direct

    def roughened(self, plan: Plan) -> Plan:
        if plan.islands:
            islands = tuple((shore, self.roughened(own)) for shore, own in plan.islands)
            old, new = (sum(own.seconds for _, own in each) for each in (plan.islands, islands))
            return plan._replace(seconds=plan.seconds + new - old, islands=islands)
        if plan.mesh is None or plan.layout is None:
            return plan
        bounds = _ROUGH_CUTOFF, math.sqrt(_ROUGH_CROWD / plan.layout.density)
        seconds, mesh = self._mesh_for(plan, plan.layout, ROUGH_ACCURACY, *bounds)
        if mesh is None:
            return plan
        change = seconds - kept_saving(plan.layout, mesh) - grid_seconds(plan.layout, plan.mesh)
        return plan._replace(seconds=plan.seconds + change, mesh=mesh)

    def _islands_plan(self, whole: Plan, clusters: Clusters, domain: Domain) -> Plan | None:
        (cell, sites, images, *_), layout = whole, whole.layout
        assert layout is not None
        compact = math.prod(layout.widths) * layout.density < _SPARSE * layout.particles
        # A few shells of images make the kernel jump, where it would have to be smooth.
        if compact or (self.shells is not None and domain.box != OPEN):
            return None
        islands = []
        for shore in shores_of(cell.kernel, sites, domain.box, self.accuracy):
            own = sort_into_clusters(clusters.positions[shore.rows], domain.box)
            shore = shore._replace(rows=shore.rows[own.order])
            islands.append(
                (shore, self.cheapest(cell, sites.take(shore.rows), images, own, domain))
            )
        if not islands:
            return None
        nodes, copies = [shore.size for shore, _ in islands], cell.kernel.cost(images.shifts)
        seconds = islands_seconds(len(sites.positions), nodes, copies)
        seconds += sum(own.seconds for _, own in islands)
        return Plan(cell, sites, images, seconds, islands=tuple(islands))

    def _grid_plan(self, direct: Plan, clusters: Clusters, domain: Domain) -> Plan:
        sites, walls = direct.sites, domain.walls
        count, layout = len(sites.positions), measure_layout(sites, clusters, walls)
        seconds, mesh = self._mesh_for(direct, layout, self.accuracy)
        best = direct._replace(seconds=seconds, mesh=mesh, layout=layout, core=clusters)
        each = direct_seconds(count, direct.cell.kernel.cost(direct.images.shifts))
        for inside in candidate_cores(clusters, sites.radii, walls, most=best.seconds / 2 / each):
            rows = np.flatnonzero(inside)
            rows = rows[: len(rows) - len(rows) % CLUSTER]
            outside = (count - len(rows)) * each
            if outside > best.seconds or not len(rows):
                break
            core = sort_into_clusters(clusters.positions[rows], domain.box)
            rows = rows[core.order]
            layout = measure_layout(sites.take(rows), core, walls)
            seconds, mesh = self._mesh_for(direct, layout, self.accuracy)
            if seconds + outside < best.seconds:
                best = best._replace(
                    seconds=seconds + outside, mesh=mesh, layout=layout, core=core, core_rows=rows
                )
        return best

    def _mesh_for(
        self, plan: Plan, layout: Layout, accuracy: float, *bounds: float
    ) -> tuple[float, Mesh | None]:
        wishes = layout, plan.images.box, self.shells, accuracy, self.dtype, *bounds
        meshes = (best_mesh(kernel, *wishes) for kernel in plan.cell.kernel.splits)
        return min(meshes, key=lambda found: found[0])


def is_stored(count: int, copies: float) -> bool:
    faster = stored_seconds(count, copies) < direct_seconds(count**2 / 2, copies)
    return faster and count <= _MOST_STORED
