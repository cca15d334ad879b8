"""The mobility between two walls, against reference values, theory and a plain Fourier sum."""

import json
from pathlib import Path

import numpy as np
import pytest
from fourier_twin import ceiling_matrix
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import roots_legendre
from suspensions import (
    SIXTY_SEEDED,
    assert_within_accuracy,
    jittered_layer,
    matrix_of,
    random_loads,
    relative_error,
    uses_a_grid,
)

import microrollers as mr
from microrollers._hydrodynamics.kernels.one_wall import OneWall
from microrollers._hydrodynamics.mobility import residual_history

CASES = json.loads((Path(__file__).parents[1] / "reference/ceiling_cases.json").read_text())
BOXES = [(None, None), (11, None), (None, 40), (11, 14)]
OVER = np.array([1, 1, -1, -1, -1, 1])  # what turning the cell over does to a load


def exact(**keywords):
    return mr.Hydrodynamics(viscosity=1, **{"method": "direct", "tolerance": 1e-11} | keywords)


def far_field(positions, radii=None, **keywords):
    return matrix_of(exact(**keywords).at(positions, radii).far_field, len(positions))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(("method", "bound"), [("direct", 1e-7), ("auto", 2e-5), ("grid", 5e-4)])
@pytest.mark.usefixtures("either_solver")
def test_reference_cases(case, method, bound):
    cell = {key: case[key] for key in ("ceiling", "sealed", "box")}
    mobility = exact(**cell, method=method, tolerance=1e-8).at(case["positions"], case["radii"])
    assert uses_a_grid(mobility) == (method == "grid")
    assert relative_error(mobility.far_field(case["loads"]), case["far_field"]) < bound
    assert relative_error(mobility.velocities(case["loads"]), case["velocities"]) < bound


@pytest.mark.parametrize(("ceiling", "bound"), [(100, 1e-7), (20, 1e-4), (6, 1e-2)])
def test_faxens_series_in_mid_channel(ceiling, bound):
    x, push = 2 / ceiling, [[6 * np.pi, 0, 0, 0, 0, 0]]
    series = 1 - 1.004121 * x + 0.418 * x**3 + 0.21 * x**4 - 0.169 * x**5
    found = exact(ceiling=ceiling).at([[0, 0, ceiling / 2]]).velocities(push)[0, 0]
    assert found == pytest.approx(series, abs=bound)


@pytest.mark.parametrize("sealed", [False, True])
@pytest.mark.parametrize(
    ("ceiling", "box", "top", "one_wall"),
    [
        (2.1, (9, 9), 1.1, False),
        (4, (30, 12), 3, False),
        (20, (10, 45), 12, False),
        (60, (128, 128), 6, False),
        (150, (20, 20), 148, False),
        (150, (30, 25), 6, True),
        (1e7, (20, 15), 6, True),
    ],
)
def test_a_periodic_cell_is_the_fourier_sum(ceiling, box, top, one_wall, sealed):
    points = np.array([[0, 0, top], [0.499 * box[0], 0.45 * box[1], 1], [2, 1, (top + 1) / 2]])
    radii = [1, 0.6, 0.8]
    if top > 100:  # the twin's sum would converge too slowly
        points, radii = points[1:], radii[1:]
        points[1, 2] = 135
    expected = far_field(points, radii, box=box) + ceiling_matrix(
        points, radii, ceiling, box, sealed
    )
    for keywords, bound in ({}, 3e-7), ({"method": "auto"}, 1.5e-4):
        mobility = exact(box=box, ceiling=ceiling, sealed=sealed, **keywords).at(points, radii)
        error = abs(matrix_of(mobility.far_field, len(points)) - expected).max()
        assert error < bound * abs(expected).max()
        assert isinstance(mobility._solver.plan.cell.kernel, OneWall) == one_wall


@pytest.mark.parametrize("ceiling", [2.5, 8, 40])
@pytest.mark.parametrize("apart", [3, 45, 400])
def test_one_periodic_axis_is_a_box_that_is_endless_across(ceiling, apart):
    """With open ends, flow across the rows costs no pressure; that is the only difference."""
    points, length = np.array([[0, 0, 1.2], [4, apart, ceiling - 1.1]]), 2 * apart + 12 * ceiling
    z = points[:, 2]
    across = np.outer(z * (ceiling - z) - 1 / 3, np.eye(6)[1])
    across -= np.outer(ceiling / 2 - z, np.eye(6)[3])
    free = 3 / (ceiling**3 * 10 * length) * np.outer(across, across)
    expected = far_field(points, ceiling=ceiling, box=(10, length)) - free
    for keywords, bound in ({}, 1e-7), ({"method": "auto"}, 1.5e-4):
        found = far_field(points, ceiling=ceiling, box=(10, None), **keywords)
        assert abs(found - expected).max() < bound * abs(expected).max()


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("ceiling", [2.3, 7, 60])
def test_no_slip_on_both_walls(box, ceiling):
    rng = np.random.default_rng(0)
    spheres = [[0, 0, 1.1], [2.4, 0.5, ceiling - 0.9], [-1, 3, ceiling / 2]]
    mobility = exact(box=box, ceiling=ceiling, sealed=True).at(spheres, [1, 0.8, 0.9])
    plane, loads = rng.uniform(-15, 15, (60, 2)), random_loads(3)
    floor, middle, top = (
        abs(mobility.flow(loads, np.column_stack([plane, [z] * 60]))).max()
        for z in (0, ceiling / 2, ceiling)
    )
    assert max(floor, top) < 2e-6 * middle


@pytest.mark.parametrize("sealed", [False, True])
@pytest.mark.parametrize("ceiling", [4, 80])
def test_the_flux_through_the_box(ceiling, sealed):
    """With open ends it is F h(H − h)/2ηL, by the reciprocal theorem."""
    box, (nodes, weights), h = (12, 10), roots_legendre(160), 1.5
    heights, across = ceiling * (nodes + 1) / 2, np.arange(20) / 2
    points = [[6, y, z] for z in heights for y in across]
    mobility = exact(box=box, ceiling=ceiling, sealed=sealed, lubrication="none").at([[0, 0, h]])
    speeds = mobility.flow([[1, 0, 0, 0, 0, 0]], points)[:, 0].reshape(160, 20).mean(axis=1)
    through_open_ends = (h * (ceiling - h) - 1 / 3) / (2 * box[0])
    flux = box[1] * ceiling / 2 * weights @ speeds
    assert flux / through_open_ends == pytest.approx(1 - sealed, abs=1e-6)


@given(
    st.sampled_from([2.1, 2.4, 4.0, 9.0]),
    st.sampled_from(BOXES),
    st.booleans(),
    st.integers(0, 2**32),
)
@SIXTY_SEEDED
def test_it_is_positive_definite_down_to_contact_with_both_walls(ceiling, box, sealed, seed):
    rng = np.random.default_rng(seed)
    radii = np.append(1, rng.choice([1, 1, 0.5], 6))
    clearances = radii * rng.choice([0.8, 1, 1.001, 1.04], 7)
    heights = np.where(rng.random(7) < 0.5, clearances, ceiling - clearances)
    mobility = exact(box=box, ceiling=ceiling, sealed=sealed, method="auto").at(
        np.column_stack([rng.uniform(0, 5, (7, 2)), heights]), radii
    )
    for product in mobility.far_field, mobility.velocities:
        matrix = matrix_of(product, 7)
        assert abs(matrix - matrix.T).max() < 1e-8 and np.linalg.eigvalsh(matrix)[0] > 0


@pytest.mark.parametrize("box", BOXES)
def test_turning_the_cell_over_changes_nothing(box):
    points, radii = np.array([[0, 0, 0.95], [2.05, 0, 1.3], [1, 1.5, 3.9]]), [1, 1, 0.7]
    fluid, loads = exact(box=box, ceiling=4.7), random_loads(3)
    upright = fluid.at(points, radii).velocities(loads)
    over = fluid.at(points * [1, 1, -1] + [0, 0, 4.7], radii).velocities(OVER * loads)
    assert relative_error(OVER * over, upright) < 1e-7


@pytest.mark.parametrize(("box", "power"), [((None, None), 3), ((20, 20), 1)])
def test_a_tall_cell_tends_to_one_wall(box, power):
    points = jittered_layer(2, 2)
    limit = far_field(points, box=box)
    errors = [relative_error(far_field(points, box=box, ceiling=H), limit) for H in (100, 200, 1e6)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(power, abs=0.1) and errors[2] < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("box", [(None, None), (42, None), (42, 32)])
@pytest.mark.parametrize(("ceiling", "lift"), [(2.1, 0), (6, 0), (150, 0), (150, 145)])
def test_the_grid_against_the_direct_sum(ceiling, lift, box, unequal):
    points = jittered_layer(16, 12, top=min(ceiling - 1, 4)) + [0, 0, lift]
    radii = np.linspace(1 - 0.4 * unequal, 1, len(points))
    cell = {"box": box, "ceiling": ceiling, "sealed": unequal}
    grid = mr.Hydrodynamics(**cell, method="grid").at(points, radii)
    assert uses_a_grid(grid) and len(residual_history(grid, random_loads(len(points)))) < 22
    direct = mr.Hydrodynamics(**cell, method="direct").at(points, radii)
    assert_within_accuracy(grid, direct, len(points), 5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("box", [(None, None), (400, 400)])
def test_a_dilute_layer_in_a_thin_cell_gets_a_coarse_grid(box):
    points = np.random.default_rng(0).random((500, 3)) * [400, 400, 1] + [0, 0, 1]
    grid, direct = (
        mr.Hydrodynamics(box=box, ceiling=3, method=m).at(points) for m in ("grid", "direct")
    )
    mesh = grid._solver.plan.mesh
    assert mesh.kernel.all_sharp and min(mesh.spacing) > 3
    assert_within_accuracy(grid, direct, 500, 5e-4)


@pytest.mark.parametrize("spacing", [2.6, 8.0, 30.0])
@pytest.mark.parametrize("ceiling", [2.1, 6])
def test_a_large_layer_in_a_thin_cell_has_a_grid(ceiling, spacing):
    points = jittered_layer(320, 320, spacing, ceiling - 1)
    plan = mr.Hydrodynamics(box=(320 * spacing,) * 2, ceiling=ceiling).at(points)._solver.plan
    assert plan.mesh.table_bytes < 2e9 and plan.seconds < 2


@pytest.mark.parametrize("lift", [0, 145])
def test_a_layer_in_a_tall_cell_needs_no_finer_grid(lift):
    points = jittered_layer(40, 40, top=4)
    one_wall = mr.Hydrodynamics().at(points)._solver.plan
    points[:, 2] = 150 - points[:, 2] if lift else points[:, 2]
    points[:2, 2] = 75
    plan = mr.Hydrodynamics(ceiling=150).at(points)._solver.plan
    assert plan.core_rows is not None and plan.mesh.levels <= one_wall.mesh.levels + 1


@pytest.mark.usefixtures("either_solver")
def test_a_layer_under_a_very_high_ceiling_is_summed_as_one_on_the_floor():
    points, fluid = jittered_layer(4, 4), mr.Hydrodynamics(box=(11, 11), ceiling=1e6, sealed=True)
    upright, over = fluid.at(points), fluid.at(points * [1, 1, -1] + [0, 0, 1e6])
    loads, probes = random_loads(16), np.array([[1, 1, 4], [3, 0, 9.0]])
    assert over._solver.plan.turned and isinstance(over._solver.plan.cell.kernel, OneWall)
    assert relative_error(OVER * over.velocities(OVER * loads), upright.velocities(loads)) < 5e-4
    flow = over.flow(OVER * loads, probes * [1, 1, -1] + [0, 0, 1e6])
    assert relative_error(OVER[:3] * flow, upright.flow(loads, probes)) < 5e-4


@pytest.mark.parametrize(
    ("keywords", "positions", "message"),
    [
        ({"ceiling": 2.0}, [[0, 0, 1]], "at least 2.1"),
        ({"ceiling": -1}, [[0, 0, 1]], "ceiling"),
        ({"ceiling": 5}, [[0, 0, 1], [3, 0, 5]], "Particle 1 .* above the ceiling"),
        ({"sealed": True}, [[0, 0, 1]], "with a ceiling"),
        ({"ceiling": 5, "sealed": "yes"}, [[0, 0, 1]], "True or False"),
        ({"ceiling": 5, "box": (20, 20), "images": 1}, [[0, 0, 1]], "images cannot be set"),
    ],
)
def test_refusals(keywords, positions, message):
    with pytest.raises(mr.InputError, match=message):
        mr.Hydrodynamics(**keywords).at(positions)


def test_radii_and_points_must_fit_too():
    fluid = mr.Hydrodynamics(ceiling=3)
    with pytest.raises(mr.InputError, match=r"at least 3\.15"):
        fluid.at([[0, 0, 1.5]], [1.5])
    with pytest.raises(mr.InputError, match="Point 0 is above the ceiling"):
        fluid.at([[0, 0, 1.5]]).flow(random_loads(1), [[4, 0, 3.1]])
