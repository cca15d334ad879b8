"""Spheres of unequal size: the pair's resistance, the far field, the grid and the noise."""

import json
from pathlib import Path

import numpy as np
import pytest
import unequal_pairs
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import lebedev_rule
from suspensions import (
    SIXTY_SEEDED,
    Scripted,
    assert_within_accuracy,
    draws_of,
    matrix_of,
    relative_error,
    uses_a_grid,
)

import microrollers as mr
from microrollers._hydrodynamics.lubrication import correction
from microrollers._hydrodynamics.mobility import residual_history

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "unequal_cases.json").read_text())
PAIRS = np.genfromtxt(REFERENCE / "unequal_pair_resistance.csv", delimiter=",", names=True)
# They touch, overlap each other and the wall, and the last lies wholly inside the first.
RADII = np.array([2.0, 0.2, 1.0, 0.7, 0.45])
CONTACT = np.array([[0, 0, 2], [2.2, 0, 2], [1, 2.4, 0.9], [2.6, 2.5, 0.71], [0.5, -0.5, 2.8]])


def exact(**keywords):
    return mr.Hydrodynamics(viscosity=1, **{"method": "direct", "tolerance": 1e-11} | keywords)


def lone_pair_resistance(b, gap, axis):
    positions = [0, 0, 1e9] + np.outer([0, (1 + b) * (1 + gap / 2)], axis)
    return np.linalg.inv(matrix_of(exact().at(positions, [1, b]).velocities, 2))


@pytest.mark.parametrize("row", PAIRS, ids=lambda row: f"{row['b']}-{row['gap']}")
def test_a_lone_pair_has_the_reference_resistance(row):
    def index(name):
        return 6 * (name[1] == "2") + 3 * (name[0] in "TW") + "xyz".index(name[2])

    found = lone_pair_resistance(row["b"], min(row["gap"], 2.5 - 1e-9), [1, 0, 0])
    for name in PAIRS.dtype.names[2:-6]:
        assert found[tuple(map(index, name.split("_")))] == pytest.approx(row[name], rel=1e-5), name


def test_the_table_follows_its_solver_between_the_nodes():
    rng, picks = np.random.default_rng(0), [0, 1, 3, 5, 6, 7, 9, 11]
    for b, gap in zip(10 ** rng.uniform(-1, 1, 25), 2.5 * 100 ** -rng.random(25), strict=True):
        found = lone_pair_resistance(b, gap, [1, 0, 0])[np.ix_(picks, picks)]
        np.testing.assert_allclose(
            found, 6 * np.pi * unequal_pairs.resistance(b, gap)[0], 1e-5, 1e-7
        )


def test_the_correction_is_positive_definite_at_every_ratio_and_gap():
    b, gap = np.meshgrid(np.geomspace(0.1, 0.999, 41), np.geomspace(0.01, 2.499, 37))
    radii = np.column_stack([np.ones(b.size), b.ravel()])
    positions = np.zeros((b.size, 2, 3)) + np.arange(b.size)[:, None, None] * [0, 20, 0]
    positions[:, 1, 0] = ((1 + b) * (1 + gap / 2)).ravel()
    blocks = exact().at(positions.reshape(-1, 3) + [0, 0, 1e9], radii.ravel())._solver.correction
    matrix = blocks.to_sparse().tocsr()
    assert len(blocks.graph.pairs) == b.size and abs(matrix - matrix.T).max() < 1e-12
    for pair in blocks.graph.pairs:
        rows = (6 * pair[:, None] + np.arange(6)).ravel()
        assert np.linalg.eigvalsh(matrix[rows][:, rows].toarray())[0] > 1e-8


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(
    ("method", "bound"),
    [
        ({}, 1e-6),
        ({"preconditioner": "p1"}, 1e-6),
        ({"preconditioner": "p2"}, 1e-6),
        ({"method": "grid", "accuracy": 1e-6}, 1e-6),
        ({"method": "grid", "tolerance": 1e-4}, 5e-4),
    ],
)
@pytest.mark.usefixtures("either_solver")
def test_reference_values(case, method, bound):
    mobility = exact(**method).at(case["positions"], radii=case["radii"])
    assert uses_a_grid(mobility) == ("method" in method)
    assert relative_error(mobility.far_field(case["loads"]), case["far_field"]) < bound
    assert relative_error(mobility.velocities(case["loads"]), case["velocities"]) < bound


@pytest.mark.parametrize("box", [(None, None), (19, 18)])
def test_a_sphere_moves_with_the_mean_flow_over_its_surface(box):
    """That holds for overlapping spheres too, and so checks their formulas."""
    positions, loads = CONTACT + [0, 0, 0.1], np.random.default_rng(0).normal(size=(5, 6))
    mobility = exact(box=box, images=1, lubrication="none").at(positions, RADII)
    normals, weights = lebedev_rule(131)
    loads *= RADII[:, None] ** [1, 1, 1, 2, 2, 2]
    for centre, a, expected in zip(positions, RADII, mobility.far_field(loads), strict=True):
        flow = mobility.flow(loads, centre + a * normals.T) * weights[:, None] / (4 * np.pi)
        found = *flow.sum(axis=0), *(1.5 / a * np.cross(normals.T, flow).sum(axis=0))
        assert relative_error(found, expected) < 1e-3


def test_nearly_equal_spheres_are_nearly_as_equal_ones():
    positions, loads = CASES[1]["positions"], CASES[1]["loads"]
    equal, nearly = (
        exact(radius=0.6).at(positions, radii).velocities(loads)
        for radii in (None, 0.6 + 1e-9 * np.arange(6))
    )
    assert 0 < relative_error(nearly, equal) < 1e-7


@pytest.mark.parametrize("method", ["direct", "grid"])
@pytest.mark.parametrize("lubrication", ["full", "wall", "none"])
@pytest.mark.usefixtures("either_solver")
def test_noise_has_exactly_the_mobility_as_its_covariance(method, lubrication):
    mobility = exact(lubrication=lubrication, method=method).at(CONTACT[:4], RADII[:4])
    root = np.array([mobility.brownian(Scripted(k)).ravel() for k in draws_of(mobility.brownian)])
    white = np.linalg.solve(np.linalg.cholesky(matrix_of(mobility.velocities, 4)), root.T)
    assert np.abs(white @ white.T - np.eye(24)).max() < 1e-7


def test_the_noise_needs_the_block_that_mixes_the_modes(monkeypatch):
    colour = correction._colour

    def unmixed(*arguments):
        *before, table, pairs, normals = arguments
        colour(*before, table * np.reshape([1, 1, 0], (3, 1, 1)), pairs, normals)

    monkeypatch.setattr(correction, "_colour", unmixed)
    mobility = exact().at(CONTACT[:4], RADII[:4])
    root = np.array([mobility.brownian(Scripted(k)).ravel() for k in draws_of(mobility.brownian)])
    assert relative_error(root.T @ root, matrix_of(mobility.velocities, 4)) > 1e-3


@pytest.mark.usefixtures("either_solver")
def test_spin_is_the_inverse_of_the_mobility_even_with_one_sphere_inside_another():
    mobility, loads = exact().at(CONTACT, RADII), np.random.default_rng(0).normal(size=(5, 6))
    matrix = matrix_of(mobility.velocities, 5)
    assert relative_error(matrix, matrix.T) < 1e-9 and np.linalg.eigvalsh(matrix)[0] > 0
    motion = mobility.velocities(loads)
    velocities, torques = mobility.spin(loads[:, :3], motion[:, 3:])
    assert relative_error(velocities, motion[:, :3]) < 1e-7
    assert relative_error(torques, loads[:, 3:]) < 1e-7


def mixture(radii, area_fraction, thickness, periodic=(False, False)):
    side = max(np.sqrt(np.pi * (radii**2).sum() / area_fraction), 9 * radii.max())
    positions = np.random.default_rng(len(radii)).random((len(radii), 3)) * [side, side, thickness]
    positions[:, 2] += 0.95 * radii
    return positions, [side if closed else None for closed in periodic]


@pytest.mark.slow
@SIXTY_SEEDED
@given(
    count=st.integers(2, 300),
    ratio=st.sampled_from([1.1, 1.45, 3, 10]),
    skew=st.sampled_from([0.1, 1, 10]),
    area_fraction=st.sampled_from([0.005, 0.1, 0.4, 0.85, 1.6]),
    thickness=st.sampled_from([0, 0.3, 3, 8]),
    periodic=st.tuples(st.booleans(), st.booleans()),
    images=st.sampled_from([None, 1]),
    accuracy=st.sampled_from([1e-2, 5e-4, 1e-5, 1e-6]),
)
def test_the_grid_meets_its_accuracy_over_random_sizes(
    count, ratio, skew, images, accuracy, **shape
):
    radii = ratio ** (np.random.default_rng(count).random(count) ** skew - 1)
    positions, box = mixture(radii, **shape)
    grid, direct = (
        mr.Hydrodynamics(0.1, 1, box, images, method=method, accuracy=accuracy).at(positions, radii)
        for method in ("grid", "direct")
    )
    assume(uses_a_grid(grid))
    assert_within_accuracy(grid, direct, count, accuracy)


@pytest.mark.parametrize(("spread", "components"), [(0, 6), (0.2, 9)])
def test_a_few_giants_go_through_the_direct_sum(spread, components):
    radii = 1 + spread * np.random.default_rng(0).random(3000)
    radii[:6] = 10
    positions, _ = mixture(radii, 0.4, 1)
    auto, direct = (mr.Hydrodynamics(method=m).at(positions, radii) for m in ("auto", "direct"))
    mesh = auto._solver.plan.mesh
    assert mesh.radius < 0.14 and mesh.components == components
    loads = np.random.default_rng(1).normal(size=(3000, 6)) * radii[:, None] ** [1, 1, 1, 2, 2, 2]
    assert relative_error(auto.far_field(loads), direct.far_field(loads)) < 5e-4


def test_equal_radii_keep_six_channels_and_unequal_ones_converge_as_fast():
    radii = 0.5 ** np.random.default_rng(0).random(625)
    lattice = np.indices((25, 25, 1)).reshape(3, -1).T * 2.05
    loads, iterations = np.random.default_rng(1).normal(size=(625, 6)), []
    for sizes, components in (np.full(625, 0.99), 6), (radii, 9):
        mobility = mr.Hydrodynamics(method="grid").at(lattice + np.outer(sizes, [0, 0, 1.1]), sizes)
        assert mobility._solver.plan.mesh.components == components
        iterations.append(len(residual_history(mobility, loads)))
    assert iterations[1] <= iterations[0]


@pytest.mark.parametrize(
    ("radii", "message"),
    [
        ([1, 0.09], "ratio of radii is 11.11111, past the limit of 10"),
        ([1, 0], "Particle 1 has the radius 0"),
        ([1, np.nan], "radii holds nan"),
        ([1], r"shape \(2\)"),
        ([1, 3], "at least 27"),
    ],
)
def test_impossible_radii_are_named(radii, message):
    with pytest.raises(mr.InputError, match=message):
        mr.Hydrodynamics(box=(20, 20)).at([[0, 0, 4], [9, 0, 4]], radii=radii)
