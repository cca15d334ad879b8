"""The mobility of rigid spheres of blobs.

Of all blob forces λ that add up to the loads, the true ones dissipate least: they minimise λᵀMλ,
and the multipliers of that constraint are the spheres' velocities. Conjugate gradients find them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._errors import SimulationError
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._numerics.arrays import Floats
from .shell import shell_of
from .symmetry import Symmetry, symmetries_of

_MOST_ITERATIONS = 500


class Multiblob:
    """Spheres at (n, 3) `centres`, in the fluid and box of `hydrodynamics` and to its tolerance."""

    def __init__(self, hydrodynamics: Hydrodynamics, centres: Floats, blobs: int) -> None:
        radius, self._shell = hydrodynamics.radius, shell_of(blobs)
        self._blobs = (centres[:, None] + radius * self._shell.offsets).reshape(-1, 3)
        self._fluid = replace(
            hydrodynamics, radius=float(radius * self._shell.blob_radius), lubrication="none"
        )
        self._far_field = self._fluid.at(self._blobs).far_field
        self._count = len(centres)
        self._to_shell = np.repeat([1, 1 / radius], 3)  # whose lever arms are in radii

    def velocities(self, loads: Floats) -> Floats:
        """From (n, 6) loads."""
        _, velocities = self._solve(self._shared(loads[None]), ())
        return velocities[0] @ self._shell.lone_forces * self._to_shell

    def matrix(self) -> Floats:
        """The (6n, 6n) mobility. Being a minimum, it errs by about the tolerance squared."""
        is_open = not any(np.isfinite(side) for side in self._fluid.box or () if side)
        mirrors = symmetries_of(self._blobs, self._fluid.radius)[1:] if is_open else []
        forces, velocities = self._solve(self._spanning_forces(mirrors), mirrors)
        forces, velocities = _with_images(forces, mirrors), _with_images(velocities, mirrors)
        to_unit_loads = np.linalg.pinv(self._net_loads(forces))
        return to_unit_loads @ _products(forces, velocities) @ to_unit_loads.T

    def _shared(self, loads: Floats) -> Floats:
        return (loads * self._to_shell) @ self._shell.lone_forces.T

    def _net_loads(self, forces: Floats) -> Floats:
        return (forces @ self._shell.rigid / self._to_shell).reshape(len(forces), -1)

    def _spanning_forces(self, symmetries: Sequence[Symmetry]) -> Floats:
        """As few cases as, with their images, span all loads. Random ones lie in no special way."""
        size, rng = 6 * self._count, np.random.default_rng(0)
        loads = rng.standard_normal((size, self._count, 6)) / self._to_shell
        for cases in range(size // (len(symmetries) + 1), size + 1):
            forces = self._shared(loads[:cases])
            if np.linalg.matrix_rank(self._net_loads(_with_images(forces, symmetries))) == size:
                break
        return forces

    def _solve(self, forces: Floats, symmetries: Sequence[Symmetry]) -> tuple[Floats, Floats]:
        """Blob forces with the same net loads under which the spheres stay rigid, and Mλ.

        The cases share their search directions, and the images of those, in a block method.
        """
        velocities = self._product(forces)
        target = self._fluid.tolerance * np.linalg.norm(velocities)
        residual = -self._shell.deformation(velocities)
        search = self._shell.precondition(residual)
        for _ in range(_MOST_ITERATIONS):
            if np.linalg.norm(residual) <= target:
                return forces, velocities
            block = _with_images(search, symmetries)
            response = _with_images(self._product(search), symmetries)
            inverse = np.linalg.pinv(_products(block, response), 1e-12, hermitian=True)
            steps = _products(residual, block) @ inverse
            forces = forces + np.tensordot(steps, block, 1)
            velocities = velocities + np.tensordot(steps, response, 1)
            residual = -self._shell.deformation(velocities)
            search = self._shell.precondition(residual)
            search -= np.tensordot(_products(search, response) @ inverse, block, 1)
        raise SimulationError(
            f"The multiblob solve did not converge in {_MOST_ITERATIONS} iterations. "
            "Look for spheres that overlap deeply, or loosen the tolerance."
        )

    def _product(self, forces: Floats) -> Floats:
        loads, velocities = np.zeros((len(self._blobs), 6)), np.empty(forces.shape)
        for case, force in enumerate(forces):
            loads[:, :3] = force.reshape(-1, 3)
            velocities[case] = self._far_field(loads)[:, :3].reshape(force.shape)
        return velocities


def _with_images(cases: Floats, symmetries: Sequence[Symmetry]) -> Floats:
    return np.concatenate([cases, *(symmetry.image(cases) for symmetry in symmetries)])


def _products(first: Floats, second: Floats) -> Floats:
    return first.reshape(len(first), -1) @ second.reshape(len(second), -1).T
