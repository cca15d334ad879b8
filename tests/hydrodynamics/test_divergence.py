"""The far field's divergence where spheres have sunk into a wall, against finite differences."""

import dense_twin
import numpy as np
import pytest
from suspensions import jittered_layer, matrix_of, relative_error

import microrollers as mr
from microrollers._hydrodynamics.sums import far_field


def divergence(fluid, positions, radii=None):
    return fluid.at(positions, radii)._divergence(None, None).slip


@pytest.mark.parametrize(
    ("keywords", "unequal", "flipped"),
    [
        ({}, False, False),
        ({"box": (9.5, 10), "images": 1}, False, False),
        pytest.param({"box": (None, 10)}, True, False, marks=pytest.mark.slow),
        pytest.param(
            {"ceiling": 4, "box": (10, 10), "sealed": True}, True, False, marks=pytest.mark.slow
        ),
        pytest.param({"ceiling": 4}, False, True, marks=pytest.mark.slow),
    ],
)
def test_a_few_spheres(keywords, unequal, flipped, monkeypatch):
    positions = jittered_layer(3, 2, top=1.8)
    positions[[0, 1, 4], 2] = 0.9, 0.6, 3.1
    positions[:, 2] = 4 - positions[:, 2] if flipped else positions[:, 2]
    radii = np.array([1, 0.7, 0.8, 1, 0.95, 0.6]) if unequal else np.ones(6)
    fluid = mr.Hydrodynamics(method="direct", **keywords)
    expected = dense_twin.divergence(
        lambda at: matrix_of(fluid.at(at, radii).far_field, 6), positions
    )
    assert relative_error(divergence(fluid, positions, radii), expected) < 1e-5
    monkeypatch.setattr(far_field, "add_overlaps", lambda *_: None)
    assert relative_error(divergence(fluid, positions, radii), expected) > 0.1


def test_in_a_large_layer_only_what_is_near_counts():
    positions = jittered_layer(20, 20)
    positions[::7, 2] = 0.97
    found, expected = (
        divergence(mr.Hydrodynamics(box=(52, 52), method=method), positions)
        for method in ("auto", "direct")
    )
    assert 0 < relative_error(found, expected) < 3e-3
