"""The far field M of a configuration. A sum is a function from loads to velocities."""

from collections.abc import Callable

import numpy as np

from ..._core.domain import Domain
from ..._notices import log
from ..._numerics.arrays import Floats, Precision
from ..._numerics.box import OPEN, Periods
from ..._numerics.clusters import Clusters
from ..._numerics.krylov import Operator, Rough
from ..geometry import Geometry
from ..kernels.form import Kernel
from .cell import Cell, MeanFlow
from .choice import ROUGH_ACCURACY, ROUGH_ERROR, Chooser, Plan, is_stored
from .direct import DirectSum, StoredSum, assemble
from .divergence import add_overlaps, own_divergence
from .grid.layout import rung_above
from .grid.outliers import WithOutliers
from .grid.product import GridSum
from .grid.table import Tables
from .images import EXACT, NEAREST, Images, images_for
from .islands import Islands
from .points import flow_at
from .sites import Sites

_SINGLE_PRECISION_DOWN_TO = 2e-5
_IMAGE_SHARE = 0.3  # of the accuracy
_ROUGH_SAVING = 0.2  # the share of time that a rough product must save
_TOP_RATIO = 1.2  # of the ladder of heights
_HEAVY = 100  # an image of this weight would bring out the rounding of single precision
_OVER = np.array([1.0, 1, -1, -1, -1, 1])  # what turning a cell over does to a load or velocity
_NO_GRID = (
    'method = "grid" finds no grid that is accurate enough here, so the direct sum stands in, '
    "whose cost is quadratic. A grid needs an accuracy of 1e-6 or looser and a box that is wider "
    'than the layer is thick, and works best with `images` unset. Or choose method = "auto".'
)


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
        self._cells = cells
        self._image_error = EXACT if method == "direct" else max(_IMAGE_SHARE * accuracy, EXACT)
        single = min(accuracy, tolerance) >= _SINGLE_PRECISION_DOWN_TO
        self._chooser = Chooser(method, shells, accuracy, np.float32 if single else np.float64)
        # Noise from a rough product has the square of its error; see `half_roots`.
        self.rough_noise = accuracy >= ROUGH_ACCURACY**2 and tolerance >= ROUGH_ERROR**2
        self._tables = Tables()
        self.warnings: list[str] = []  # given so far

    @property
    def dtype(self) -> Precision:
        return self._chooser.dtype

    def plan(self, sites: Sites, clusters: Clusters, domain: Domain) -> Plan:
        """The method "grid" falls back on the direct sum, and says so, where no mesh will do."""
        sites, turned = _upright(sites, domain)
        cell, images = self._terms(domain, sites.positions[:, 2].max())
        best = self._chooser.cheapest(cell, sites, images, clusters, domain)._replace(turned=turned)
        if self._chooser.method == "grid" and not best.meshes and not self.warnings:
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
        rough = self._chooser.roughened(plan)
        if rough.seconds > (1 - _ROUGH_SAVING) * plan.seconds:
            return None
        return Rough(self.operator(rough, True), ROUGH_ERROR)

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
        shifts = (NEAREST if alone else images).shifts
        result, damping = own_divergence(kernel, sites, geometry.radii, shifts)
        if np.count_nonzero(damping):
            spheres = sites, geometry.clusters, domain, damping
            add_overlaps(result, kernel, *spheres, images, self._image_error)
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
        return images_for(box, self._chooser.shells, falloff, self._image_error)

    def _over_pairs(self, plan: Plan, rough: bool, particles: int) -> Operator:
        """The tables may take the memory that is allowed for that many `particles`."""
        kernel, sites, mesh, images = plan.cell.kernel, plan.sites, plan.mesh, plan.images
        if plan.islands:
            sums = [self._over_pairs(own, rough, 2 * particles) for _, own in plan.islands]
            return Islands(kernel, sites, images, [shore for shore, _ in plan.islands], sums)
        if mesh is None or plan.core is None:
            if is_stored(len(sites.positions), kernel.cost(images.shifts)):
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
        method, shells, _, dtype = self._chooser
        extrapolated = shells is None and images.box != OPEN and method != "direct"
        return dtype if extrapolated and images.shifts[:, 2].max() < _HEAVY else np.float64


def _upright(sites: Sites, domain: Domain) -> tuple[Sites, bool]:
    """The sums are cheapest, and round least, near the floor. So turn a top-heavy cell over."""
    if len(domain.walls) == 1 or 2 * sites.positions[:, 2].mean() <= domain.ceiling:
        return sites, False
    return sites._replace(positions=_turned_over(sites.positions, domain)), True


def _turned_over(points: Floats, domain: Domain) -> Floats:
    return points * _OVER[:3] + [0, 0, domain.ceiling]
