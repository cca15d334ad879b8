import numpy as np
import pytest
from scipy.integrate import lebedev_rule
from suspensions import jittered_layer, relative_error

import microrollers as mr

POSITIONS = 0.7 * jittered_layer(3, 3, spacing=3.4)
LOADS = np.random.default_rng(0).normal(size=(9, 6))
BOXES = [(None, None), (7.2, None), (7.2, 8)]


def mobility_in(box, positions=POSITIONS, **keywords):
    return mr.Hydrodynamics(0.7, 2, box, method="direct", tolerance=1e-10, **keywords).at(positions)


@pytest.mark.parametrize("box", BOXES)
def test_the_flow_is_zero_on_the_wall(box):
    points = np.random.default_rng(1).random((21, 3)) * [8, 8, 0]
    low = POSITIONS * [1, 1, 0.9]
    assert np.abs(mobility_in(box, low).flow(LOADS, points)).max() < 1e-13


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("lubrication", ["full", "none"])
def test_a_sphere_moves_with_the_mean_flow_over_its_surface(box, lubrication):
    mobility, (normals, weights) = mobility_in(box, lubrication=lubrication), lebedev_rule(41)
    flow = mobility.flow(LOADS, POSITIONS[4] + 0.7 * normals.T) * weights[:, None] / (4 * np.pi)
    found = *flow.sum(axis=0), *(1.5 / 0.7 * np.cross(normals.T, flow).sum(axis=0))
    assert relative_error(found, mobility.velocities(LOADS)[4]) < 1e-6


def test_the_flow_is_incompressible():
    steps = 1e-4 * np.concatenate([np.eye(3), -np.eye(3)])
    ahead, behind = mobility_in(BOXES[0]).flow(LOADS, [1, 1, 3] + steps).reshape(2, 3, 3)
    assert abs(np.trace(ahead - behind)) < 1e-6 * np.abs(ahead - behind).max()


def test_points_below_the_wall_are_refused():
    with pytest.raises(mr.InputError, match="Point 1 is below the wall"):
        mobility_in(BOXES[0]).flow(LOADS, [[0, 0, 1], [0, 0, -1]])
