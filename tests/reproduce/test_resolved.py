"""Spheres of blobs against exact resistances."""

import math

import numpy as np
import pytest
from body_cases import body_mobility, simulation_of

import microrollers as mr
from microrollers._reproduce.multiblobs import tetrahedron
from microrollers._reproduce.resolved import resolved_mobility
from microrollers._reproduce.wall import multiblob_resistance


def matrix(centres, blobs):
    simulation = simulation_of({"shape": {"kind": "sphere", "blobs": blobs}, "positions": centres})
    return 6 * math.pi * body_mobility(simulation._system, simulation.state)


@pytest.mark.parametrize("blobs", [12, 42, 162])
def test_a_sphere_far_from_the_wall_has_stokes_drag(blobs):
    mobility = resolved_mobility(np.array([[0, 0, 1e6]]), blobs)
    assert mobility[:3, :3] == pytest.approx(np.eye(3), abs=1e-5)
    assert np.diag(mobility)[3:] == pytest.approx(0.75, rel=0.1)


def test_refining_converges_to_the_exact_wall_resistance():
    exact = mr.wall_resistance(0.3)
    errors = [abs(multiblob_resistance(0.3, n) / exact - 1).max() for n in (12, 42, 162, 642)]
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < 0.006


def test_two_spheres_have_the_exact_pair_resistance():
    centres = np.array([[0, 0, 1e5], [2.5, 0, 1e5]])
    resistance = np.linalg.inv(matrix(centres, 162))
    found = resistance[[0, 0, 1, 1, 5, 5, 3, 3, 5, 5], [0, 6, 1, 7, 1, 7, 3, 9, 5, 11]]
    assert found == pytest.approx(mr.pair_resistance(0.5), rel=0.04)


def test_symmetry_gives_the_whole_matrix_of_a_tetrahedron():
    expected = matrix(tetrahedron(0.05), 42)
    np.testing.assert_allclose(resolved_mobility(tetrahedron(0.05), 42), expected, atol=1e-4)
