"""Choosing the sum for a configuration. A sum is a function from loads to velocities."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.domain import Domain
from ..._notices import log
from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.box import OPEN, Periods
from ..._numerics.clusters import CLUSTER, Clusters, sort_into_clusters
from ..._numerics.krylov import Operator, Rough
from ..geometry import Geometry
from ..kernels.form import Kernel
from .cell import Cell, MeanFlow
from .direct import DirectSum, StoredSum, assemble
from .divergence import overlap_divergence, own_divergence, sunk_rows
from .grid.layout import Layout, measure_layout, rung_above
from .grid.mesh import Mesh
from .grid.outliers import WithOutliers, candidate_cores
from .grid.product import GridSum
from .grid.table import Tables
from .grid.tuning import best_mesh
from .images import EXACT, NEAREST, Images, images_for
from .islands import Islands, Shore, shores_of
from .points import flow_at
from .sites import Sites
from .timing import direct_seconds, grid_seconds, islands_seconds, kept_saving, stored_seconds

_SINGLE_PRECISION_DOWN_TO = 2e-5
_IMAGE_SHARE = 0.3  # of the accuracy
# A rough product's bound for any loads, its usual error, and the share of time that it must save.
_ROUGH_ACCURACY, _ROUGH_ERROR, _ROUGH_SAVING = 2e-2, 5e-3, 0.2
# Its shortest cut-off, in radii, and the most spheres in a cell. Past either, its error is large
# beside the mobility of close neighbours against each other.
_ROUGH_CUTOFF, _ROUGH_CROWD = 8.5, 2.0
_ALWAYS_DIRECT = 64  # particles; `auto` would take longer to choose than it could save
_TOP_RATIO = 1.2  # of the ladder of heights
_SPARSE = 3  # the bounding box beside the area in use, from which islands are looked for
_HEAVY = 100  # an image of this weight would bring out the rounding of single precision
_USUAL_COPIES = 250  # with costlier pairs than that, fewer particles are too many
_MOST_STORED = 600  # particles, or 100 MB
_OVER = np.array([1.0, 1, -1, -1, -1, 1])  # what turning a cell over does to a load or velocity
_NO_GRID = (
    'method = "grid" finds no grid that is accurate enough here, so the direct sum stands in, '
    "whose cost is quadratic. A grid needs an accuracy of 1e-6 or looser and a box that is wider "
    'than the layer is thick, and works best with `images` unset. Or choose method = "auto".'
)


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


class FarField:
    """The sums of a kernel, and the tables that they keep from one configuration to the next.

    Domains are in units of the largest radius.
    """

    def __init__(
        self,
        cells: Callable[[Domain, float, float], Cell],
        shells: int | None,
        method: str,
        accuracy: float,
        tolerance: float,
    ) -> None:
        """`cells` is as `cell_for`."""
        self._cells, self._shells, self._method, self._accuracy = cells, shells, method, accuracy
        self._image_error = EXACT if method == "direct" else max(_IMAGE_SHARE * accuracy, EXACT)
        single = min(accuracy, tolerance) >= _SINGLE_PRECISION_DOWN_TO
        self.dtype: Precision = np.float32 if single else np.float64
        # Noise from a rough product has the square of its error; see `half_roots`.
        self.rough_noise = accuracy >= _ROUGH_ACCURACY**2 and tolerance >= _ROUGH_ERROR**2
        self._tables = Tables()
        self.warnings: list[str] = []  # given so far

    def plan(self, sites: Sites, clusters: Clusters, domain: Domain) -> Plan:
        """The method "grid" falls back on the direct sum, and says so, where no mesh will do."""
        sites, turned = _upright(sites, domain)
        cell, images = self._terms(domain, sites.positions[:, 2].max())
        best = self._cheapest(cell, sites, images, clusters, domain)._replace(turned=turned)
        if self._method == "grid" and not best.meshes and not self.warnings:
            self.warnings.append(_NO_GRID)
            log.warning(_NO_GRID)
        return best

    def operator(self, plan: Plan, rough: bool = False) -> Operator:
        """The product with M."""
        pairs = self._over_pairs(plan, rough, len(plan.sites.positions))
        mean = MeanFlow(plan.cell.modes, plan.sites, plan.sites) if plan.cell.modes else None
        whole = pairs if mean is None else lambda loads: pairs(loads) + mean(loads)
        return (lambda loads: _OVER * whole(_OVER * loads)) if plan.turned else whole

    def rough_operator(self, plan: Plan) -> Rough | None:
        """A product for the iterations of a solve, where one is much cheaper."""
        rough = self._roughened(plan)
        if rough.seconds > (1 - _ROUGH_SAVING) * plan.seconds:
            return None
        return Rough(self.operator(rough, True), _ROUGH_ERROR)

    def matrix(self, sites: Sites, domain: Domain) -> Floats:
        """M itself."""
        sites, turned = _upright(sites, domain)
        (kernel, modes), images = self._terms(domain, sites.positions[:, 2].max())
        matrix = assemble(kernel, sites, images, self._block_dtype(images), mirrored=True)
        if modes:
            matrix += MeanFlow(modes, sites, sites).matrix()
        if turned:
            matrix *= np.tile(np.outer(_OVER, _OVER), (len(sites.positions),) * 2)
        return matrix

    def divergence(self, geometry: Geometry) -> Floats:
        """That of M, (n, 6), as a product would give it. The modes have none."""
        sites, turned = _upright(geometry.sites, domain := geometry.domain)
        top = sites.positions[:, 2].max()
        (kernel, _), images = self._terms(domain, top)
        # A sphere's own images add less than this share.
        alone = 100 * (top / min(domain.box)) ** 5 < self._image_error
        result = own_divergence(kernel, sites, (NEAREST if alone else images).shifts)
        if (sunk := sunk_rows(sites)).any():
            result += overlap_divergence(
                kernel, sites, geometry.clusters, domain.ceiling, sunk, images, self._image_error
            )
        return _OVER * result if turned else result

    def flow(self, sites: Sites, domain: Domain, loads: Floats, points: Floats) -> Floats:
        sites, turned = _upright(sites, domain)
        if turned:
            loads, points = _OVER * loads, _turned_over(points, domain)
        top = max(sites.positions[:, 2].max(), points[:, 2].max())
        (kernel, modes), images = self._terms(domain, top)
        flow = flow_at(kernel, points, sites, loads, images)
        if modes:
            targets = Sites(points, np.zeros(len(points)), np.ones((len(points), 2)))
            flow += MeanFlow(modes, targets, sites)(loads)[:, :3]
        return _OVER[:3] * flow if turned else flow

    def _terms(self, domain: Domain, top: float) -> tuple[Cell, Images]:
        """What to sum for spheres up to this height."""
        cell = self._cells(domain, rung_above(top, _TOP_RATIO), self._image_error)
        return cell, self._images(cell.kernel, domain.box, top)

    def _images(self, kernel: Kernel, box: Periods, top: float) -> Images:
        falloff = kernel.falloff(rung_above(top, _TOP_RATIO))
        return images_for(box, self._shells, falloff, self._image_error)

    def _roughened(self, plan: Plan) -> Plan:
        if plan.islands:
            islands = tuple((shore, self._roughened(own)) for shore, own in plan.islands)
            change = sum(own.seconds for _, own in islands) - sum(
                o.seconds for _, o in plan.islands
            )
            return plan._replace(seconds=plan.seconds + change, islands=islands)
        if plan.mesh is None or plan.layout is None:
            return plan
        size = 1.0 if plan.sites.radii is None else rung_above(plan.sites.radii.mean(), 1.1)
        bounds = _ROUGH_CUTOFF, math.sqrt(_ROUGH_CROWD / plan.layout.density) / size
        seconds, mesh = self._mesh_for(plan, plan.layout, _ROUGH_ACCURACY, *bounds)
        if mesh is None:
            return plan
        change = seconds - kept_saving(plan.layout, mesh) - grid_seconds(plan.layout, plan.mesh)
        return plan._replace(seconds=plan.seconds + change, mesh=mesh)

    def _over_pairs(self, plan: Plan, rough: bool, particles: int) -> Operator:
        """The tables may take the memory that is allowed for that many `particles`."""
        kernel, sites, mesh, images = plan.cell.kernel, plan.sites, plan.mesh, plan.images
        if plan.islands:
            sums = [self._over_pairs(own, rough, 2 * particles) for _, own in plan.islands]
            return Islands(kernel, sites, images, [shore for shore, _ in plan.islands], sums)
        if mesh is None or plan.core is None:
            if _is_stored(len(sites.positions), kernel.cost(images.shifts)):
                return StoredSum(kernel, sites, images, self._block_dtype(images))
            return DirectSum(kernel, sites, images)
        on_mesh = self._images(kernel, images.box, mesh.heights[1])
        table = self._tables.get(mesh, on_mesh, particles)
        if plan.core_rows is None:
            return GridSum(sites, plan.core, mesh, table, rough)
        grid = GridSum(sites.take(plan.core_rows), plan.core, mesh, table, rough)
        return WithOutliers(kernel, sites, plan.core_rows, grid, images)

    def _block_dtype(self, images: Images) -> Precision:
        # An extrapolated sum over images is approximate already, and most of a small step's cost.
        extrapolated = self._shells is None and images.box != OPEN and self._method != "direct"
        return self.dtype if extrapolated and images.shifts[:, 2].max() < _HEAVY else np.float64

    def _cheapest(
        self, cell: Cell, sites: Sites, images: Images, clusters: Clusters, domain: Domain
    ) -> Plan:
        count, copies = len(clusters.positions), cell.kernel.cost(images.shifts)
        seconds = direct_seconds(count**2 / 2, copies)
        if _is_stored(count, copies):
            seconds = stored_seconds(count, copies)
        direct = Plan(cell, sites, images, seconds)
        few = count * max(copies / _USUAL_COPIES, 1) ** 0.5 <= _ALWAYS_DIRECT
        if self._method == "direct" or (self._method == "auto" and few):
            return direct
        best = self._grid_plan(direct, clusters, domain)
        apart = self._islands_plan(best, clusters, domain)
        best = apart if apart and apart.seconds < best.seconds else best
        if self._method == "auto":
            return best if best.seconds < direct.seconds else direct
        return best if best.meshes else direct

    def _islands_plan(self, whole: Plan, clusters: Clusters, domain: Domain) -> Plan | None:
        (cell, sites, images, *_), layout = whole, whole.layout
        assert layout is not None
        compact = math.prod(layout.widths) * layout.density < _SPARSE * layout.particles
        # A few shells of images make the kernel jump, where it would have to be smooth.
        if compact or (self._shells is not None and domain.box != OPEN):
            return None
        islands = []
        for shore in shores_of(cell.kernel, sites, domain.box, self._accuracy):
            own = sort_into_clusters(clusters.positions[shore.rows], domain.box)
            shore = shore._replace(rows=shore.rows[own.order])
            islands.append(
                (shore, self._cheapest(cell, sites.take(shore.rows), images, own, domain))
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
        seconds, mesh = self._mesh_for(direct, layout, self._accuracy)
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
            seconds, mesh = self._mesh_for(direct, layout, self._accuracy)
            if seconds + outside < best.seconds:
                best = best._replace(
                    seconds=seconds + outside, mesh=mesh, layout=layout, core=core, core_rows=rows
                )
        return best

    def _mesh_for(
        self, plan: Plan, layout: Layout, accuracy: float, *bounds: float
    ) -> tuple[float, Mesh | None]:
        wishes = layout, plan.images.box, self._shells, accuracy, self.dtype, *bounds
        meshes = (best_mesh(kernel, *wishes) for kernel in plan.cell.kernel.splits)
        return min(meshes, key=lambda found: found[0])


def _upright(sites: Sites, domain: Domain) -> tuple[Sites, bool]:
    """The sums are cheapest, and round least, near the floor. So turn a top-heavy cell over."""
    if len(domain.walls) == 1 or 2 * sites.positions[:, 2].mean() <= domain.ceiling:
        return sites, False
    return sites._replace(positions=_turned_over(sites.positions, domain)), True


def _turned_over(points: Floats, domain: Domain) -> Floats:
    return points * _OVER[:3] + [0, 0, domain.ceiling]


def _is_stored(count: int, copies: float) -> bool:
    faster = stored_seconds(count, copies) < direct_seconds(count**2 / 2, copies)
    return faster and count <= _MOST_STORED
