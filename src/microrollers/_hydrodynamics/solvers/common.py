"""What the solvers for spheres and for bodies share: the far field, and when to stop."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from ..._numerics.arrays import Floats
from ..._numerics.gmres import gmres
from ..._numerics.krylov import Operator, Rough, norm
from ..._numerics.lanczos import square_root_times
from ..geometry import Geometry
from ..sums.choice import FarField, Plan

# However loose the tolerance, the residual ends below this share of the thermal drift, and of what
# a warm start lacks. Either can be tiny beside a fast drive, and yet decide where particles go.
_PART_SHARE = 0.05
_SMALLEST_SHARE = 1e-8  # of the whole velocity; a smaller part is lost in the products' rounding
_LOOSEST_NOISE = 0.02  # an error of the square root is an error of the temperature


class Solution(NamedTuple):
    velocities: Floats
    constraint_loads: Floats | None  # what keeps the held components at their values
    residuals: list[float]  # before the first iteration, and after each
    carried: Floats | None = None  # the loads that the parts of bodies put on the fluid


class Solver:
    """Each part is set up when it is first needed."""

    def __init__(
        self, geometry: Geometry, sums: FarField, lubrication: str, tolerance: float
    ) -> None:
        self._geometry, self._sums = geometry, sums
        self._lubrication, self._tolerance = lubrication, tolerance

    @cached_property
    def plan(self) -> Plan:
        geometry = self._geometry
        return self._sums.plan(geometry.sites, geometry.clusters, geometry.domain)

    @cached_property
    def far_field(self) -> Operator:
        """M."""
        return self._sums.operator(self.plan)

    @cached_property
    def rough_far_field(self) -> Rough | None:
        return self._sums.rough_operator(self.plan)

    def product(self, loads: Floats, rough: bool = False) -> Floats:
        """M times loads of any size, which single precision alone could not hold."""
        cheaper, size = self.rough_far_field if rough else None, norm(loads) or 1.0
        velocities = (cheaper.operator if cheaper else self.far_field)(loads * (1 / size))
        velocities *= size
        return velocities

    def _iterate(
        self,
        respond: Callable[[Floats], tuple[Floats, Floats]],
        residual: Floats,
        allowed: float,
        size: float,
        drift: float,
    ) -> tuple[Floats, list[float]]:
        """The trial whose velocities, plus M times its drag, make up the residual.

        `respond` gives those two. The error `allowed` is relative to the residual, or to `size`.
        """
        change = norm(residual)
        size = max(size, change)
        resolved = max(_PART_SHARE * min(change, drift), _SMALLEST_SHARE * size)

        def operator(far_field: Operator, trial: Floats) -> Floats:
            velocities, drag = respond(trial)
            image = far_field(drag)
            image += velocities
            return image

        fine, rough = self._with_each_product(operator)
        return gmres(fine, residual, min(allowed * size, resolved), rough)

    def _root(self, operator: Callable[[Operator, Floats], Floats], normals: Floats) -> Floats:
        """The square root of an operator that is built on M, times the normals."""
        fine, rough = self._with_each_product(operator)
        return square_root_times(fine, normals, min(self._tolerance, _LOOSEST_NOISE), rough)

    def _with_each_product(
        self, operator: Callable[[Operator, Floats], Floats]
    ) -> tuple[Operator, Rough | None]:
        rough = self.rough_far_field
        fine = partial(operator, self.far_field)
        return fine, rough and rough._replace(operator=partial(operator, rough.operator))
