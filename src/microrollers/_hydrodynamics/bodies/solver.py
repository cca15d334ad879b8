"""Solve (I + MΔR) KU = MG + slip with KᵀG = F, for the bodies' velocities U.

G is what the parts bear. Of that, G − ΔR KU is carried on to the fluid. Every iterate meets the
second equation exactly, so GMRES works on the first alone.
"""

from functools import cached_property

import numpy as np

from ..._core.bodies import Placed
from ..._numerics.arrays import Floats, Mask
from ..._numerics.krylov import Operator
from ..._numerics.long_vectors import norm, plus
from ..._numerics.normals import standard_normals
from ..._numerics.quaternions import to_matrices
from ..._numerics.threads.tape import composed
from ..geometry import Geometry
from ..lubrication.dilu import Dilu, free_inverses
from ..solvers.common import Solution, Solver
from ..solvers.preconditioners import blockwise
from ..sums.far_field import FarField
from .beads import BeadLubrication
from .own import OwnBlocks
from .rigid import Rigid


class BodySolver(Solver):
    """Arrays of bodies and of parts are as in `Rigid`."""

    def __init__(
        self,
        geometry: Geometry,
        sums: FarField,
        lubrication: str,
        tolerance: float,
        placed: Placed,
    ) -> None:
        super().__init__(geometry, sums, lubrication, tolerance)
        self._placed, self._bodies, self._orientations = placed, placed.bodies, placed.orientations
        self._prepared: tuple[bytes, Operator, Operator] | None = None
        # Close blobs put large and opposite loads on the fluid for a small velocity.
        self._error_growth = 20.0 if self._bodies.blobs.any() else 2.5

    @cached_property
    def rigid(self) -> Rigid:
        return Rigid(self._geometry, self._bodies, self._orientations)

    @cached_property
    def correction(self) -> BeadLubrication | None:
        bodies, dtype = self._bodies, self._sums.dtype
        if self._lubrication == "none" or bodies.blobs.all():
            return None
        return BeadLubrication(self._geometry, self.rigid, bodies, self._lubrication, dtype)

    def solve(
        self,
        loads: Floats,
        slip: Floats | None,
        start: Floats | None,
        held: Mask | None,
        drift: float,
        carried: Floats | None,
        tolerance: float,
    ) -> Solution:
        """As `IterativeSolver.solve`. `carried` is a guess that goes with `start`."""
        spread, total, resistance = self.rigid.spread, self.rigid.total, self._own.resistance
        alone, together = self._inverses(np.zeros(loads.shape, bool) if held is None else held)
        start = np.zeros(loads.shape) if start is None else start
        moving = spread(start)
        carried = np.zeros(moving.shape) if carried is None else carried
        carried = carried + resistance(spread(alone(loads - total(self.borne(carried, moving)))))
        rest, size = -moving, norm(moving)
        if slip is not None:
            rest, size = slip - moving, max(size, norm(slip))

        def motion(trial: Floats) -> tuple[Floats, Floats, Floats]:
            """A trial's U and KU, and a drag on the parts that adds up to their lubrication's."""
            pull = total(resistance(trial))
            velocities = together(alone(pull))
            parts = spread(velocities)
            if self.correction is None:
                return velocities, parts, resistance(plus(trial, -1, parts))
            left = alone(plus(pull, -1, total(self.correction.product(parts))))
            return velocities, parts, resistance(plus(trial, -1, spread(left)))

        lubrication = () if self.correction is None else (self.correction.product,)
        respond = composed(lambda trial: motion(trial)[1:], resistance, *lubrication)
        trial, residuals = self._iterate(respond, carried, rest, tolerance, size, drift)
        velocities, parts, drag = motion(trial)
        carried -= drag
        holding = None
        if held is not None:
            holding = held * (total(self.borne(carried, moving + parts)) - loads)
        return Solution(start + velocities, holding, residuals, carried)

    def borne(self, carried: Floats, velocities: Floats) -> Floats:
        """G, for these velocities of the parts."""
        return carried if self.correction is None else carried + self.correction.product(velocities)

    def random_slip(self, rng: np.random.Generator) -> Floats:
        """As for spheres, with W⁻¹ (W M Wᵀ)^½ as the root of M."""
        own, weights = self._own, self._geometry.sites.weights
        normals = standard_normals(rng, len(weights))
        normals[weights[:, 1] == 0, 3:] = 0  # blobs bear no torque

        def whitened(far_field: Operator) -> Operator:
            parts = own.whitened, far_field, own.loads_of
            return composed(lambda y: own.whitened(far_field(own.loads_of(y))), *parts)

        x, y = self._root(whitened, normals)
        drag = None if self.correction is None else self.correction.random_loads(rng)
        return self._random_slip(own.velocities_of(x), None if y is None else own.loads_of(y), drag)

    @cached_property
    def _own(self) -> OwnBlocks:
        return OwnBlocks(self._geometry, self._placed, self.rigid.rows)

    @cached_property
    def _own_resistance(self) -> Floats:
        """KᵀBK, (n, 6, 6). Where that is zero it gets a term that keeps the body from spinning."""
        rigid, bodies = self.rigid, self._bodies
        motions = (np.tile(unit, (len(rigid.order), 1)) for unit in np.eye(6))
        own = np.stack([rigid.total(self._own.resistance(rigid.spread(u))) for u in motions], 1)
        for species, shape in enumerate(bodies.shapes):
            if len(shape.idle_axes):
                rows = np.flatnonzero(bodies.species[rigid.order] == species)
                axes = to_matrices(self._orientations[rigid.order[rows]]) @ shape.idle_axes.T
                stiffness = own[rows, :1, :1] * shape.radius**2
                own[rows, 3:, 3:] += stiffness * axes @ axes.swapaxes(1, 2)
        return own

    def _inverses(self, held: Mask) -> tuple[Operator, Operator]:
        """(KᵀBK)⁻¹, and roughly (KᵀBK + KᵀΔRK)⁻¹ KᵀBK, both for the components that are free."""
        if self._prepared is None or self._prepared[0] != held.tobytes():
            own = self._own_resistance
            inverses, beads = free_inverses(own, held), self.correction
            together = (
                composed(np.asarray) if beads is None else Dilu(beads.between_bodies, own, held)
            )
            self._prepared = held.tobytes(), lambda loads: blockwise(inverses, loads), together
        return self._prepared[1:]
