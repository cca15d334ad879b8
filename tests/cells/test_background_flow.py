"""Shear and Poiseuille flow, against reference values and the classical solutions."""

import json
from pathlib import Path

import numpy as np
import pytest
from body_cases import EXACT, simulation_of
from scipy.spatial.transform import Rotation
from suspensions import jittered_layer, matrix_of, relative_error, uses_a_grid

import microrollers as mr
from microrollers._hydrodynamics.kernels.profile import Profile

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "shear_cases.json").read_text())
PAIRS = np.genfromtxt(REFERENCE / "unequal_pair_resistance.csv", delimiter=",", names=True)
SHEAR, FAR = {"shear_rate": 1.0}, 1e4


def velocities(positions, flow=SHEAR, particles=None, **tables):
    particles = {"positions": positions, **(particles or {})}
    return simulation_of(particles, flow=flow, **tables).velocities()


def in_channel(ceiling, positions, particles=None, **tables):
    flow = {"centre_speed": 1.0}
    return velocities(positions, flow, particles, ceiling={"height": ceiling}, **tables)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize("degrees", [0, 130])
@pytest.mark.usefixtures("either_solver")
def test_reference_cases_in_any_direction(case, degrees):
    turn = Rotation.from_euler("z", degrees, degrees=True).apply

    def turned(rows):
        return turn(np.reshape(rows, (-1, 3))).reshape(len(rows), -1)

    found = velocities(
        turned(case["positions"]),
        {"shear_rate": case["shear_rate"], "direction": turn([2, 0, 0])[:2]},
        {"radii": case["radii"]},
        forces=[lambda _: turned(case["loads"])],
    )
    assert relative_error(found, turned(case["velocities"])) < 1e-6


@pytest.mark.parametrize(
    ("z", "speed", "spin"),
    [(3.7622, 0.99436, 0.99430), (1.5431, 0.92185, 0.92368), (1.0453, 0.65375, 0.67462)],
)
def test_goldman_cox_and_brenners_free_sphere(z, speed, spin):
    (found,) = velocities([[0, 0, z]])
    np.testing.assert_allclose(found, [speed * z, 0, 0, 0, spin / 2, 0], rtol=3e-4, atol=1e-12)


def test_batchelor_and_greens_pair():
    r, A, B, e = 3.0, 0.18666, 0.02228, np.array([0.6, 0.48, 0.64])
    first, second = velocities([[0, 0, FAR], r * e + [0, 0, FAR]])[:, :3]
    stretch = r * np.array([e[2], 0, e[0]]) / 2
    along = (stretch @ e) * e
    expected = [r * e[2], 0, 0] - A * along - B * (stretch - along)
    np.testing.assert_allclose(second - first, expected, atol=1e-5)


@pytest.mark.parametrize("row", PAIRS[::3], ids=lambda row: f"{row['b']}-{row['gap']}")
def test_a_held_pair_bears_the_reference_strain(row):
    """Along the diagonal, a shear stretches the pair; along z, it shears it."""
    b = row["b"]
    r = (1 + b) * (1 + min(row["gap"], 2.5 - 1e-9) / 2)
    fluid = mr.Hydrodynamics(viscosity=1, **EXACT)

    def strain_loads(e):
        mobility = fluid.at([[0, 0, FAR], r * np.array(e) + [0, 0, FAR]], [1, b])
        slip, loads = mobility._ambient(Profile((1.0, 0.0), 2.0, 0.0))
        lag = mobility._solve(loads, slip).velocities - slip
        return np.linalg.solve(matrix_of(mobility.velocities, 2), lag.ravel()).reshape(2, 6)

    diagonal = np.array([1, 0, 1]) / np.sqrt(2)
    found = [*strain_loads(diagonal)[:, :3] @ diagonal, *strain_loads([0, 0, 1])[:, [0, 4]].T.flat]
    expected = [row[name] for name in PAIRS.dtype.names[-6:]]
    np.testing.assert_allclose(found, expected, atol=2e-5 * abs(expected[0]))


def test_far_from_the_walls_a_sphere_follows_faxens_laws():
    (found,) = in_channel(2000, [[0, 0, 600]])
    speed, spin = 4 * (600 * 1400 - 1 / 3) / 2000**2, 4 * 400 / 2000**2
    np.testing.assert_allclose(found, [speed, 0, 0, 0, spin, 0], rtol=3e-9, atol=1e-15)


@pytest.mark.parametrize("at_the_top", [False, True])
def test_near_a_wall_of_a_wide_channel_the_flow_is_a_shear(at_the_top):
    (found,), sign = in_channel(1e5, [[0, 0, abs(1e5 * at_the_top - 1.1)]]), (-1) ** at_the_top
    (expected,) = velocities([[0, 0, 1.1]], {"shear_rate": 4e-5})
    np.testing.assert_allclose(found * [1, 1, 1, 1, sign, 1], expected, rtol=5e-5, atol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ceiling", "z", "bound"), [(10, 1.3, 2e-3), (6, 1.3, 2e-3), (4, 2, 2e-3), (2.6, 1.3, 1e-2)]
)
def test_the_wall_terms_carry_over_to_a_channel(ceiling, z, bound):
    """Spheres of blobs need no wall terms. Their error halves from one size to the next."""
    options = {"method": "direct", "tolerance": 1e-6}
    coarse, fine = (
        in_channel(
            ceiling, [[0, 0, z]], {"shape": {"kind": "sphere", "blobs": n}}, hydrodynamics=options
        )
        for n in (162, 642)
    )
    expected, faxen = (2 * fine - coarse)[0, 0], 4 * (z * (ceiling - z) - 1 / 3) / ceiling**2
    assert in_channel(ceiling, [[0, 0, z]])[0, 0] == pytest.approx(expected, rel=bound)
    assert faxen != pytest.approx(expected, rel=2 * bound)


@pytest.mark.parametrize("ratio", [1, 0.4])
def test_a_curved_flow_does_not_drive_touching_spheres_into_each_other(ratio):
    e = np.array([0.96, 0, -0.28])

    def closing(gap):
        positions = [[0, 0, 2], (1 + ratio) * (1 + gap / 2) * e + [0, 0, 2]]
        first, second = in_channel(7, positions, {"radii": [1, ratio]})[:, :3]
        return (first - second) @ e

    assert 1.7 < closing(0.02) / closing(0.01) < 2


def test_a_dimer_turns_on_jefferys_orbit():
    """Two touching spheres turn like a spheroid of aspect ratio 1.982 (Nir and Acrivos)."""
    turns = Rotation.from_euler("y", [[0], [90]], degrees=True).as_quat()[:, [3, 0, 1, 2]]
    dimers = {"shape": {"kind": "dimer"}, "orientations": turns}
    slow, fast = velocities([[0, 0, FAR], [0, FAR, FAR]], particles=dimers)[:, 4]
    assert slow + fast == pytest.approx(1) and np.sqrt(fast / slow) == pytest.approx(1.982, 5e-3)


def test_without_lubrication_spheres_move_with_the_flow():
    points = jittered_layer(2, 2)
    found = velocities(points, hydrodynamics={"lubrication": "none"})
    np.testing.assert_allclose(found, np.outer(points[:, 2], np.eye(6)[0]) + np.eye(6)[4] / 2)


@pytest.mark.slow
def test_a_large_layer_on_the_grid():
    particles = {"positions": jittered_layer(30, 30, top=4)}
    cell = {"box": {"size": [78, 78]}, "ceiling": {"height": 5}, "flow": {"centre_speed": 3}}
    fast = simulation_of(particles, **cell, hydrodynamics={})
    assert uses_a_grid(fast._system.mobility(fast.state))
    direct = simulation_of(particles, **cell, hydrodynamics=EXACT | {"tolerance": 1e-5})
    assert relative_error(fast.velocities(), direct.velocities()) < 5e-4


def test_schedules_and_steering():
    flow = {
        "shear_rate": {"times": [0, 0.1], "values": ["2 /s", "-60 /min"]},
        "direction": {"times": [0, 0.2], "values": [[1, 0], [0, 3]]},
    }
    simulation, found = simulation_of({"positions": [[0, 0, FAR / 1e3]]}, flow=flow), []
    for _ in range(3):
        found.append(simulation.velocities()[0, :2])
        simulation.run(10)
    simulation.steer(flow=mr.Flow(shear_rate=3))
    found.append(simulation.velocities()[0, :2])
    np.testing.assert_allclose(found, [[20, 0], [-10, 0], [0, -10], [30, 0]], atol=0.02)
