"""The multiblob solver against exact resistances and a dense twin."""

import math

import numpy as np
import pytest

import microrollers as mr
from microrollers._multiblob import solver
from microrollers._multiblob.shell import shell_of
from microrollers._multiblob.solver import Multiblob
from microrollers._multiblob.symmetry import symmetries_of
from microrollers._reproduce.multiblobs import tetrahedron
from microrollers._reproduce.wall import multiblob_resistance

UNIT = mr.Hydrodynamics(viscosity=1 / (6 * math.pi), method="direct")
SCATTERED = np.array([[0, 0, 1.1], [2.1, 0.3, 1.6], [0.4, 1.2, 3.3]])


def blobs_of(centres, blobs, radius=1.0):
    return (centres[:, None] + radius * shell_of(blobs).offsets).reshape(-1, 3)


def dense_mobility(centres, blobs, radius, **fluid):
    """(KᵀM⁻¹K)⁻¹, with M taken column by column."""
    shell, points = shell_of(blobs), blobs_of(centres, blobs, radius)
    hydrodynamics = mr.Hydrodynamics(radius=radius * shell.blob_radius, lubrication="none", **fluid)
    product = hydrodynamics.at(points).far_field
    forces = np.eye(3 * len(points)).reshape(-1, len(points), 3)
    matrix = np.array([product(np.hstack([f, 0 * f]))[:, :3].ravel() for f in forces])
    arms = radius * shell.offsets
    motions = [(m[:3] + np.cross(m[3:], arms)).ravel() for m in np.eye(6)]
    rigid = np.kron(np.eye(len(centres)), np.transpose(motions))
    return np.linalg.inv(rigid.T @ np.linalg.solve(matrix, rigid))


@pytest.mark.parametrize("blobs", [12, 42, 162])
def test_a_sphere_far_from_the_wall_has_stokes_drag(blobs):
    assert len(shell_of(blobs).offsets) == blobs
    mobility = Multiblob(UNIT, np.array([[0, 0, 1e6]]), blobs).matrix()
    assert mobility[:3, :3] == pytest.approx(np.eye(3), abs=1e-5)
    assert np.diag(mobility)[3:] == pytest.approx(0.75, rel=0.1)


def test_refining_converges_to_the_exact_wall_resistance():
    exact = mr.wall_resistance(0.3)
    errors = [abs(multiblob_resistance(0.3, n) / exact - 1).max() for n in (12, 42, 162, 642)]
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < 0.006


def test_two_spheres_have_the_exact_pair_resistance():
    centres = np.array([[0, 0, 1e5], [2.5, 0, 1e5]])
    resistance = np.linalg.inv(Multiblob(UNIT, centres, 162).matrix())
    found = resistance[[0, 0, 1, 1, 5, 5, 3, 3, 5, 5], [0, 6, 1, 7, 1, 7, 3, 9, 5, 11]]
    assert found == pytest.approx(mr.pair_resistance(0.5), rel=0.04)


@pytest.mark.parametrize(("centres", "symmetries"), [(tetrahedron(0.05), 6), (SCATTERED, 1)])
def test_the_matrix_is_that_of_a_dense_solve_with_or_without_symmetry(centres, symmetries):
    assert len(symmetries_of(blobs_of(centres, 42), 0.2)) == symmetries
    fluid = {"viscosity": 0.3, "method": "direct"}
    found = Multiblob(mr.Hydrodynamics(radius=2.5, **fluid), 2.5 * centres, 42).matrix()
    expected = dense_mobility(2.5 * centres, 42, 2.5, **fluid)
    assert np.linalg.norm(found - expected) < 1e-5 * np.linalg.norm(expected)


def test_a_periodic_box_is_solved_without_the_cluster_s_symmetry():
    fluid = {"box": (9.0, 11.0), "images": 1, "method": "direct", "tolerance": 1e-8}
    spheres = Multiblob(mr.Hydrodynamics(radius=0.7, **fluid), 0.7 * tetrahedron(0.2), 12)
    expected = dense_mobility(0.7 * tetrahedron(0.2), 12, 0.7, **fluid)
    loads = np.random.default_rng(0).standard_normal((4, 6))
    assert spheres.velocities(loads).ravel() == pytest.approx(expected @ loads.ravel(), abs=1e-4)
    assert spheres.matrix() == pytest.approx(expected, abs=1e-4)


def test_failures_are_named(monkeypatch):
    with pytest.raises(mr.InputError, match="cannot have 100 blobs"):
        Multiblob(UNIT, SCATTERED, 100)
    monkeypatch.setattr(solver, "_MOST_ITERATIONS", 2)
    with pytest.raises(mr.SimulationError, match="did not converge"):
        Multiblob(UNIT, SCATTERED, 42).velocities(np.ones((3, 6)))
