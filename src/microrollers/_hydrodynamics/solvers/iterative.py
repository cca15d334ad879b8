"""The lubrication-corrected mobility (M⁻¹ + ΔR)⁻¹, in the units and order of `Geometry`."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats, Mask
from ..._numerics.gmres import gmres
from ..._numerics.krylov import Operator, Rough, norm
from ..._numerics.lanczos import square_root_times
from ..geometry import Geometry
from ..lubrication.correction import Resistance
from ..lubrication.graph import close_graph
from ..lubrication.resistance import WALL, pair_tables
from ..sums.choice import FarField, Plan
from .preconditioners import PRECONDITIONERS, Preconditioner, Problem

# However loose the tolerance, the residual ends below this share of the thermal drift, and of what
# a warm start lacks. Either can be tiny beside a fast drive, and yet decide where particles go.
_PART_SHARE = 0.05
_SMALLEST_SHARE = 1e-8  # of the whole velocity; a smaller part is lost in the products' rounding
_LOOSEST_NOISE = 0.02  # an error of the square root is an error of the temperature


class Solution(NamedTuple):
    velocities: Floats
    constraint_loads: Floats | None  # what keeps the held components at their values
    residuals: list[float]  # before the first iteration, and after each


class IterativeSolver:
    """Each part is set up when it is first needed."""

    def __init__(
        self,
        geometry: Geometry,
        sums: FarField,
        lubrication: str,
        preconditioning: str,
        tolerance: float,
    ) -> None:
        self._geometry, self._sums, self._lubrication = geometry, sums, lubrication
        self._preconditioning, self._tolerance = preconditioning, tolerance
        self._prepared: tuple[bytes, Preconditioner] | None = None

    @cached_property
    def plan(self) -> Plan:
        return self._sums.plan(self._geometry.sites, self._geometry.clusters)

    @cached_property
    def far_field(self) -> Operator:
        """M."""
        return self._sums.operator(self.plan)

    @cached_property
    def rough_far_field(self) -> Rough | None:
        return self._sums.rough_operator(self.plan)

    @cached_property
    def correction(self) -> Resistance:
        """ΔR."""
        wall, with_pairs = WALL.correction_table, self._lubrication == "full"
        if self._lubrication == "none":
            wall = np.zeros_like(wall)
        pair = pair_tables(self._geometry.equal).correction_table if with_pairs else wall
        graph = close_graph(self._geometry, with_pairs)
        return Resistance(self._geometry, graph, wall, pair, self._sums.dtype)

    def product(self, loads: Floats, rough: bool = False) -> Floats:
        """M times loads of any size, which single precision alone could not hold."""
        cheaper, size = self.rough_far_field if rough else None, norm(loads) or 1.0
        velocities = (cheaper.operator if cheaper else self.far_field)(loads * (1 / size))
        velocities *= size
        return velocities

    def solve(
        self,
        loads: Floats,
        slip: Floats | None,
        start: Floats | None,
        held: Mask | None,
        drift: float,
    ) -> Solution:
        """Solve (I + MΔR) U = M (loads + constraint loads) + slip.

        The iteration begins at `start`, or at rest; `held` components keep their values from it.
        `drift` is the norm of the thermal drift, which the solution must resolve.
        """
        explicit = held is None and self._lubrication == "none"
        if start is None or explicit:
            residual, size = self.product(loads), 0.0
        else:
            residual, size = self.product(loads - self.correction(start)) - start, norm(start)
        if slip is not None:
            residual += slip
        if explicit:
            return Solution(residual, None, [0.0])
        change = norm(residual)
        size = max(size, change)
        resolved = max(_PART_SHARE * min(change, drift), _SMALLEST_SHARE * size)
        target = min(self._tolerance * size, resolved)

        inverse, resistance = self._preconditioner(held)

        def respond(trial: Floats) -> tuple[Floats, Floats]:
            """A trial's velocities, and its lubrication loads less its constraint loads."""
            velocities = inverse(trial)
            drag = self.correction(velocities)
            if held is not None:
                np.copyto(drag, resistance(trial - velocities), where=held)
            return velocities, drag

        def operator(far_field: Operator, trial: Floats) -> Floats:
            velocities, drag = respond(trial)
            image = far_field(drag)
            image += velocities
            return image

        rough = self.rough_far_field
        trial, residuals = gmres(
            partial(operator, self.far_field),
            residual,
            target,
            rough and rough._replace(operator=partial(operator, rough.operator)),
        )
        if held is None:
            velocities, constraint_loads = inverse(trial), None
        else:
            velocities, drag = respond(trial)
            constraint_loads = self.correction(velocities) - drag
        if start is not None:
            velocities += start
        return Solution(velocities, constraint_loads, residuals)

    def carried_loads(self, loads: Floats) -> Floats:
        """What reaches the fluid, M⁻¹U: the loads less what the lubrication layers take up."""
        return loads - self.correction(self.solve(loads, None, None, None, math.inf).velocities)

    def random_slip(self, rng: np.random.Generator) -> Floats:
        """M ΔR^½ W₁ + M^½ W₂: as a slip, it gives velocities whose covariance is the mobility."""
        slip = self._far_field_root(rng.standard_normal((len(self._geometry.order), 6)))
        if self._lubrication != "none":
            slip += self.far_field(self.correction.random_loads(rng))
        return slip

    def _far_field_root(self, normals: Floats) -> Floats:
        tolerance = min(self._tolerance, _LOOSEST_NOISE)
        return square_root_times(self.far_field, normals, tolerance, self.rough_far_field)

    def _preconditioner(self, held: Mask | None) -> Preconditioner:
        key = b"" if held is None else held.tobytes()
        if self._prepared is None or self._prepared[0] != key:
            self._prepared = None  # frees its memory first
            mask = np.zeros((len(self._geometry.order), 6), bool) if held is None else held
            problem = Problem(self._geometry, self.correction, mask, self._tolerance)
            self._prepared = key, PRECONDITIONERS[self._preconditioning](problem)
        return self._prepared[1]
