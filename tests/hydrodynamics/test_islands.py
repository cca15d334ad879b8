"""Groups that lie far apart, against the direct sum."""

import numpy as np
import pytest
from suspensions import assert_within_accuracy, jittered_layer, random_loads, relative_error

import microrollers as mr

ISLAND = jittered_layer(26, 27)  # 68 radii wide
RADII = np.random.default_rng(0).uniform(0.4, 1, 2 * len(ISLAND))


def both_ways(shifts, radii=None, **keywords):
    positions = np.concatenate([ISLAND + [x, y, 0] for x, y in [(0, 0), *shifts]])
    return [mr.Hydrodynamics(method=m, **keywords).at(positions, radii) for m in ("grid", "direct")]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("shifts", "radii", "keywords"),
    [
        ([(400, 350)], None, {}),
        slow([(4e4, -4e4)], None, {}),
        slow([(900, 0), (0, 2000)], None, {}),
        slow([(400, 350)], RADII, {}),
        slow([(400, 350)], None, {"accuracy": 1e-6}),
        slow([(1500, 0)], None, {"box": (None, 70.2)}),
        slow([(400, 350)], None, {"ceiling": 4.0}),
        slow([(1500, 0)], None, {"box": (None, 70.2), "ceiling": 4.0}),
    ],
)
def test_each_has_its_own_grid_and_feels_the_others(shifts, radii, keywords):
    grid, direct = both_ways(shifts, radii, **keywords)
    plan, count = grid._solver.plan, len(ISLAND) * (len(shifts) + 1)
    assert plan.mesh is None and len(plan.meshes) == len(shifts) + 1
    assert_within_accuracy(grid, direct, count, keywords.get("accuracy", 5e-4))
    # What one does to another is small, and would pass the test above if it were left out.
    loads = np.zeros((count, 6))
    loads[: len(ISLAND)] = [1, 0.5, 0, 0, 1, 0]
    found, expected = (mobility.far_field(loads)[len(ISLAND) :] for mobility in (grid, direct))
    dies_out = {"box", "ceiling"} <= keywords.keys()  # exponentially
    assert dies_out or relative_error(found, expected) < 0.01


@pytest.mark.slow
def test_solves_take_a_rough_product_on_each():
    grid, direct = both_ways([(5000, 0)])
    loads = random_loads(2 * len(ISLAND))
    assert relative_error(grid.velocities(loads), direct.velocities(loads)) < 5e-4
    assert grid._solver.plan.islands and grid._solver.rough_far_field


@pytest.mark.slow
def test_a_few_shells_of_images_are_not_smooth_enough():
    grid, direct = both_ways([(1500, 0)], box=(None, 70.2), images=1)
    loads = random_loads(2 * len(ISLAND))
    assert not grid._solver.plan.islands
    assert relative_error(grid.far_field(loads), direct.far_field(loads)) < 5e-4
