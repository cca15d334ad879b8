import json
from pathlib import Path

import dense_twin
import numpy as np
import pytest
from dense_twin import VISCOSITY
from suspensions import Scripted, draws_of, jittered_layer, matrix_of, relative_error

import microrollers as mr
from microrollers._hydrodynamics.lubrication.correction import Resistance
from microrollers._hydrodynamics.mobility import residual_history

CASES = json.loads((Path(__file__).parents[1] / "reference" / "mobility_cases.json").read_text())
# Spheres that touch and overlap each other and the wall, with one far above.
CONTACT = np.array(
    [[0, 0, 1], [2, 0, 1], [1, 1.5, 0.9], [1, 0.6, 2.6], [4.001, 0, 1.001], [3, 5, 80.0]]
)


def exact(**keywords):
    return mr.Hydrodynamics(viscosity=VISCOSITY, method="direct", tolerance=1e-11, **keywords)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(
    ("method", "bound"),
    [
        ({"method": "direct", "tolerance": 1e-10}, 2e-8),
        ({"method": "grid", "accuracy": 1e-6, "tolerance": 1e-10}, 1e-6),
        ({"method": "grid"}, 5e-4),
        ({}, 5e-4),
    ],
)
@pytest.mark.usefixtures("either_solver")
def test_reference_values(case, method, bound):
    keywords = {key: case[key] for key in ("radius", "viscosity", "box", "images")}
    mobility = mr.Hydrodynamics(**keywords, **method).at(case["positions"])
    assert relative_error(mobility.far_field(case["loads"]), case["far_field"]) < bound
    assert relative_error(mobility.velocities(case["loads"]), case["velocities"]) < bound


@pytest.mark.parametrize("lubrication", ["full", "wall", "none"])
@pytest.mark.usefixtures("either_solver")
def test_symmetric_and_positive_definite_at_contact(lubrication):
    matrix = matrix_of(exact(lubrication=lubrication).at(CONTACT).velocities, len(CONTACT))
    assert relative_error(matrix, matrix.T) < 1e-9
    assert np.linalg.eigvalsh(matrix).min() > 1e-3
    assert relative_error(matrix, dense_twin.mobility(CONTACT, lubrication=lubrication)) < 1e-7


def test_the_grid_is_symmetric_and_positive_definite():
    positions = jittered_layer(4, 4, spacing=2.3)
    hydro = mr.Hydrodynamics(box=(9.2, None), method="grid", tolerance=1e-10)
    matrix = matrix_of(hydro.at(positions).far_field, 16)
    assert relative_error(matrix, matrix.T) < 1e-12
    assert np.linalg.eigvalsh(matrix).min() > 0


@pytest.mark.parametrize("gap", [0.01, 0.3, 5])
@pytest.mark.usefixtures("either_solver")
def test_one_sphere_has_the_exact_resistance(gap):
    matrix = np.linalg.inv(matrix_of(exact().at([[0, 0, 1 + gap]]).velocities, 1)) / 0.75
    found = matrix[2, 2], matrix[0, 0], matrix[0, 4], matrix[5, 5], matrix[4, 4]
    np.testing.assert_allclose(found, mr.wall_resistance(gap), rtol=1e-6)


@pytest.mark.parametrize("method", ["direct", "grid"])
@pytest.mark.parametrize("box", [(None, None), (15.6, None), (15.6, 13.0)])
@pytest.mark.parametrize("radius", [0.37, 2.5e-6])
def test_results_rescale_with_the_radius(method, box, radius):
    positions, loads = jittered_layer(6, 5), np.random.default_rng(0).normal(size=(30, 6))
    lever = np.repeat([1, radius], 3)

    def results(a, lever):
        sides = [side and a * side for side in box]
        hydro = mr.Hydrodynamics(a, 2.0, sides, method=method, tolerance=1e-8)
        mobility = hydro.at(a * positions)
        noise = mobility.brownian(np.random.default_rng(1))
        return a * lever * mobility.velocities(loads * lever), a**0.5 * lever * noise

    assert relative_error(results(radius, lever), results(1, 1)) < 1e-10


def test_wrapping_and_numbering_change_nothing():
    rng, positions = np.random.default_rng(0), jittered_layer(6, 5)
    hydro, loads = exact(box=(15.6, 13), images=1), rng.normal(size=(30, 6))
    order, far = rng.permutation(30), positions + rng.integers(-50, 50, (30, 3)) * [15.6, 13, 0]
    expected = hydro.at(positions).velocities(loads)[order]
    assert relative_error(hydro.at(far[order]).velocities(loads[order]), expected) < 1e-9


@pytest.mark.parametrize("preconditioner", ["dilu", "none", "p1", "p2"])
@pytest.mark.parametrize("lubrication", ["full", "none"])
@pytest.mark.usefixtures("either_solver")
def test_spin_is_the_inverse_of_the_mobility(preconditioner, lubrication):
    loads = np.random.default_rng(0).normal(size=(6, 6))
    motion = (dense_twin.mobility(CONTACT, lubrication=lubrication) @ loads.ravel()).reshape(6, 6)
    mobility = exact(preconditioner=preconditioner, lubrication=lubrication).at(CONTACT)
    velocities, torques = mobility.spin(loads[:, :3], motion[:, 3:])
    assert relative_error(velocities, motion[:, :3]) < 1e-7
    assert relative_error(torques, loads[:, 3:]) < 1e-7
    assert relative_error(mobility.velocities(loads), motion) < 1e-7


def test_preconditioners_save_iterations():
    positions, loads = jittered_layer(25, 25), np.random.default_rng(0).normal(size=(625, 6))
    iterations = {
        name: len(residual_history(mr.Hydrodynamics(preconditioner=name).at(positions), loads)) - 1
        for name in ("dilu", "p1", "p2", "none")
    }
    assert iterations["dilu"] <= 10
    assert max(iterations["p1"], iterations["p2"]) < 0.7 * iterations["none"]


def test_default_solves_of_a_large_layer_are_as_good_as_promised():
    positions, loads = jittered_layer(30, 30), np.random.default_rng(0).normal(size=(900, 6))
    fast, slow = (h.at(positions) for h in (mr.Hydrodynamics(viscosity=VISCOSITY), exact()))
    assert relative_error(fast.velocities(loads), slow.velocities(loads)) < 5e-4
    # A rough product gives another root of the same covariance, which has a test of its own.
    fast._hydrodynamics._sums.rough_noise = False
    noises = (mobility.brownian(np.random.default_rng(1)) for mobility in (fast, slow))
    assert relative_error(*noises) < 5e-4


@pytest.mark.parametrize("method", ["direct", "grid"])
@pytest.mark.parametrize("lubrication", ["full", "wall", "none"])
@pytest.mark.usefixtures("either_solver")
def test_noise_has_exactly_the_mobility_as_its_covariance(method, lubrication):
    positions = CONTACT[:5]
    hydro = mr.Hydrodynamics(0.5, 3.0, lubrication=lubrication, method=method, tolerance=1e-10)
    mobility = hydro.at(0.5 * positions)
    root = np.array([mobility.brownian(Scripted(k)).ravel() for k in draws_of(mobility.brownian)])
    assert relative_error(root.T @ root, matrix_of(mobility.velocities, 5)) < 1e-8


@pytest.mark.parametrize("with_lubrication_noise", [True, False])
def test_sampled_noise_is_white_in_the_mobility(with_lubrication_noise, monkeypatch):
    if not with_lubrication_noise:
        monkeypatch.setattr(Resistance, "random_loads", lambda *_: np.zeros((6, 6)))
    mobility, rng = mr.Hydrodynamics(viscosity=VISCOSITY).at(CONTACT), np.random.default_rng(0)
    samples = np.array([mobility.brownian(rng).ravel() for _ in range(3000)])
    white = np.linalg.solve(np.linalg.cholesky(dense_twin.mobility(CONTACT)), samples.T)
    assert (np.abs(white @ white.T / 3000 - np.eye(36)).max() < 0.1) == with_lubrication_noise


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"radius": -1}, "radius"),
        ({"viscosity": np.nan}, "viscosity"),
        ({"box": (8, None)}, "at least 9"),
        ({"box": 20}, "two periods"),
        ({"box": (20, -1)}, "period"),
        ({"images": 1.5}, "images"),
        ({"method": "fast"}, "'direct'"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_impossible_settings_are_named(keywords, message):
    with pytest.raises(mr.InputError, match=message):
        mr.Hydrodynamics(**keywords)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([[0, 0, 2], [5, 0, 0]], "Particle 1 .* below the wall"),
        ([[0, 0, 2], [5, 0, 2], [20, 0, 2]], "0 and 2 coincide"),
        ([[0, 0, np.nan]], "nan"),
        ([[0, 2]], "shape"),
        (np.empty((0, 3)), "empty"),
    ],
)
def test_impossible_positions_are_named(positions, message):
    with pytest.raises(mr.InputError, match=message):
        mr.Hydrodynamics(box=(20, 20)).at(positions)


def test_loads_are_checked_and_left_alone():
    mobility, loads = mr.Hydrodynamics().at(CONTACT), np.ones((6, 6))
    assert not mobility.velocities(0 * loads).any()
    mobility.velocities(loads)
    assert np.all(loads == 1)
    with pytest.raises(mr.InputError, match=r"\(6, 6\)"):
        mobility.velocities(loads[:, :3])


@pytest.mark.parametrize("size", [1e-60, 1e60])
def test_single_precision_does_not_limit_the_units(size):
    mobility, loads = mr.Hydrodynamics(method="grid").at(CONTACT), np.ones((6, 6))
    assert relative_error(mobility.far_field(size * loads) / size, mobility.far_field(loads)) < 1e-6
