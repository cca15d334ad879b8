"""The lubrication-corrected mobility (M⁻¹ + ΔR)⁻¹, in the units and order of `Geometry`."""

import math
from functools import cached_property

import numpy as np

from ..._numerics.arrays import Floats, Mask
from ..._numerics.long_vectors import copy_where, norm, plus
from ..._numerics.normals import standard_normals
from ..._numerics.threads.tape import composed
from ..geometry import Geometry
from ..kernels.profile import Profile
from ..lubrication.ambient import ambient_loads
from ..lubrication.correction import Resistance, correction_of
from ..sums.far_field import FarField
from .common import Solution, Solver
from .preconditioners import PRECONDITIONERS, Preconditioner, Problem


class IterativeSolver(Solver):
    def __init__(
        self,
        geometry: Geometry,
        sums: FarField,
        lubrication: str,
        tolerance: float,
        preconditioning: str,
    ) -> None:
        super().__init__(geometry, sums, lubrication, tolerance)
        self._preconditioning = preconditioning
        self._prepared: tuple[bytes, Preconditioner] | None = None

    @cached_property
    def correction(self) -> Resistance:
        return correction_of(self._geometry, self._lubrication, self._sums.dtype)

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
        if held is None and self._lubrication == "none":
            velocities = self.product(loads)
            return Solution(velocities if slip is None else plus(velocities, 1, slip), None, [0.0])
        rest, size = np.zeros(loads.shape) if slip is None else slip, 0.0
        if start is not None:
            loads = plus(loads, -1, self.correction(start))
            rest, size = plus(rest, -1, start), norm(start)
        inverse, resistance = self._preconditioner(held)

        def respond(trial: Floats) -> tuple[Floats, Floats]:
            """A trial's velocities, and its lubrication loads less its constraint loads."""
            velocities = inverse(trial)
            drag = self.correction(velocities)
            if held is not None:
                copy_where(held, resistance(plus(trial, -1, velocities)), drag)
            return velocities, drag

        trial, residuals = self._iterate(
            composed(respond, inverse, resistance), loads, rest, self._tolerance, size, drift
        )
        if held is None:
            velocities, constraint_loads = inverse(trial), None
        else:
            velocities, drag = respond(trial)
            constraint_loads = plus(self.correction(velocities), -1, drag)
        if start is not None:
            plus(velocities, 1, start, out=velocities)
        return Solution(velocities, constraint_loads, residuals)

    def carried_loads(self, loads: Floats, slip: Floats | None) -> Floats:
        """What reaches the fluid, M⁻¹U: the loads less what the lubrication layers take up."""
        return loads - self.correction(self.solve(loads, slip, None, None, math.inf).velocities)

    def ambient_loads(self, flow: Profile) -> Floats:
        return ambient_loads(self.correction, flow)

    def random_slip(self, rng: np.random.Generator) -> Floats:
        """M ΔR^½ W₁ + M^½ W₂: as a slip, it gives velocities whose covariance is the mobility."""
        x, y = self._far_field_root(standard_normals(rng, len(self._geometry.order)))
        drag = None if self._lubrication == "none" else self.correction.random_loads(rng)
        return self._random_slip(x, y, drag)

    def _far_field_root(self, normals: Floats) -> tuple[Floats, Floats | None]:
        return self._root(lambda far_field: far_field, normals)

    def _preconditioner(self, held: Mask | None) -> Preconditioner:
        key = b"" if held is None else held.tobytes()
        if self._prepared is None or self._prepared[0] != key:
            self._prepared = None  # frees its memory first
            mask = np.zeros((len(self._geometry.order), 6), bool) if held is None else held
            problem = Problem(self._geometry, self.correction, mask, self._tolerance)
            self._prepared = key, PRECONDITIONERS[self._preconditioning](problem)
        return self._prepared[1]
