"""What the solvers for spheres and for bodies share: the far field, and when to stop."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ..._numerics.arrays import Floats
from ..._numerics.gmres import gmres
from ..._numerics.krylov import Operator, Rough
from ..._numerics.lanczos import half_roots, square_root_times
from ..._numerics.long_vectors import norm, plus
from ..._numerics.threads.tape import composed
from ..geometry import Geometry
from ..sums.choice import Plan
from ..sums.far_field import FarField

# However loose the tolerance, the residual ends below this share of the thermal drift, and of what
# a warm start lacks. Either can be tiny beside a fast drive, and yet decide where particles go.
_PART_SHARE = 0.05
_SMALLEST_SHARE = 1e-8  # of the whole velocity; a smaller part is lost in the products' rounding
_MODERATE = 1e10  # single precision holds products of loads from the inverse of this size to it
_SWAMPED = 0.3  # the share of a residual from which a rough product's error hides its size
_WORST_ROUGH = 0.1
# What a round adds to the trial, over its residual. A larger gain brings more rough error with it.
_USUAL_GAIN = 2.0
_SURPRISE = 4  # a rough product whose error is this many times the usual one is given up
_LOOSEST_NOISE = 0.02  # an error of the square root is an error of the temperature


class Solution(NamedTuple):
    velocities: Floats
    constraint_loads: Floats | None  # what keeps the held components at their values
    residuals: list[float]  # before the first iteration, and after each
    carried: Floats | None = None  # the loads that the parts of bodies put on the fluid


class Solver:
    """Each part is set up when it is first needed."""

    _error_growth = 2.0  # of the rough product, from one round of iterations to the next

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
        """M times loads of any size."""
        cheaper, size = self.rough_far_field if rough else None, norm(loads) or 1.0
        far_field = cheaper.operator if cheaper else self.far_field
        if 1 / _MODERATE < size < _MODERATE:
            return far_field(loads)
        return size * far_field(loads / size)

    def _iterate(
        self,
        respond: Callable[[Floats], tuple[Floats, Floats]],
        loads: Floats,
        rest: Floats,
        allowed: float,
        size: float,
        drift: float,
    ) -> tuple[Floats, list[float]]:
        """The trial whose velocities, plus M times its drag, are M times the loads plus the rest.

        `respond` gives those two. The error `allowed` is relative to that sum, or to `size`.
        Iterations use the rough product, until the residual is as small as the `doubt` that this
        leaves in it. One fine product then finds the true residual, and they go on from there.
        """
        far_field, error = self.rough_far_field or (self.far_field, 0.0)

        def balance(trial: Floats) -> Floats:
            velocities, drag = respond(trial)
            return plus(image := far_field(drag), 1, velocities, out=image)

        def solve(residual: Floats) -> tuple[Floats, list[float]]:
            return gmres(composed(balance, respond, far_field), residual, max(target, doubt))

        residual = plus(image := self.product(loads, rough=True), 1, rest)
        change, doubt = norm(residual), error and error * norm(image)
        if doubt > _SWAMPED * change:
            residual = plus(self.product(loads), 1, rest)
            change, doubt = norm(residual), 0.0
        size, doubt = max(size, change), max(doubt, error * change)
        resolved = max(_PART_SHARE * min(change, drift), _SMALLEST_SHARE * size)
        target = min(allowed * size, resolved)
        trial, residuals = solve(residual)
        # Where flows cancel, the rough error is many times the usual one, so check at any target.
        # Only a random probe is `allowed` more than the tolerance, and its flows do not cancel.
        unchecked = doubt > (target if allowed > self._tolerance else 0)
        while unchecked:
            velocities, drag = respond(trial)
            residual = plus(self.product(plus(loads, -1, drag)), 1, plus(rest, -1, velocities))
            if (left := norm(residual)) > _SURPRISE * doubt:
                far_field, error = self.far_field, 0.0
            # What is left lies more and more where the rough product is at its worst.
            error = min(self._error_growth * error, _WORST_ROUGH)
            doubt = error * left
            more, later = solve(residual)
            trial, residuals = plus(trial, 1, more), residuals + later[1:]
            gain = left and norm(more) / left
            unchecked = doubt * max(gain / _USUAL_GAIN, 1) ** 2 > target
        return trial, residuals

    def _root(
        self, built_on: Callable[[Operator], Operator], normals: Floats
    ) -> tuple[Floats, Floats | None]:
        """x and y, such that an operator A that is built on M is the covariance of x + Ay."""
        tolerance, rough = min(self._tolerance, _LOOSEST_NOISE), self.rough_far_field
        rough = rough and rough._replace(operator=built_on(rough.operator))
        if rough and self._sums.rough_noise and (x_y := half_roots(rough, normals, tolerance)):
            return x_y
        return square_root_times(built_on(self.far_field), normals, tolerance, rough), None

    def _random_slip(self, x: Floats, y: Floats | None, drag: Floats | None) -> Floats:
        """x + M (y + drag), with a single product."""
        loads = drag if y is None else y if drag is None else plus(y, 1, drag)
        return x if loads is None else plus(x, 1, self.far_field(loads))
