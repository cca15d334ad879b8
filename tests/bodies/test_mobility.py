"""The velocities of bodies, against reference values, theory and a dense twin."""

import json
from pathlib import Path

import dense_twin
import numpy as np
import pytest
from body_cases import BOOMERANG, EXACT, TRIMER, body_mobility, simulation_of
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation
from suspensions import relative_error

import microrollers as mr
from microrollers._dynamics.stage import Stage

CASES = json.loads((Path(__file__).parents[1] / "reference/body_cases.json").read_text())
RODS = Path(__file__).parents[3] / "shared/reference/rmw/rods"
FAR = [[0, 0, 1e7]]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(
    ("method", "bound"),
    [
        (EXACT, 1e-6),
        (EXACT | {"method": "grid", "accuracy": 1e-6}, 1e-6),
        ({"method": "grid"}, 5e-4),
    ],
)
def test_reference_values(case, method, bound):
    particles = {key: case[key] for key in ("shape", "positions", "orientations")}
    simulation = simulation_of(particles, hydrodynamics=method, forces=[lambda _: case["loads"]])
    assert relative_error(simulation.velocities(), case["velocities"]) < bound
    mesh = simulation._system.mobility(simulation.state)._solver.plan.mesh
    assert (mesh is not None) == (method["method"] == "grid")
    assert mesh is None or mesh.torques == ("beads" in case["shape"])


@pytest.mark.skipif(not RODS.exists(), reason="the authors' rods are not at hand")
def test_the_authors_active_rods():
    (vertex,), (clones,), radius = (
        RODS.glob("Cyl*.vertex"),
        RODS.glob("*.clones"),
        0.183228708092682,
    )
    x = np.loadtxt(vertex, skiprows=1)[:, 0]
    slip = np.outer(20 * np.sign(x) * (x.max() + radius - np.abs(x) < 0.8), [1, 0, 0])
    particles = {"shape": {"blobs": vertex, "blob_radius": radius}, "file": clones, "slip": slip}
    simulation = simulation_of(particles | {"weight": -0.0982}, fluid={"viscosity": 1e-3, "kT": 0})
    expected = np.loadtxt(RODS / "run_low_res.velocity.dat.reference")
    assert np.abs(simulation.velocities() - expected).max() < 1e-6


def test_spheres_beads_and_blobs_share_a_solve_as_in_a_dense_twin():
    """All parts have radius 1, as the twin needs. The dimer's beads overlap, so are no pair."""
    triangle = [[0, 0, 0, 1], [1.5, 0, 0, 1], [0, 1.8, 0.4, 1]]
    shapes = {"beads": [[-0.8, 0, 0, 1], [0.8, 0, 0, 1]]}, {"blobs": triangle}
    turns = [[1, 0, 0, 0.3], [1, 0.1, 0, 0.5]]
    species = [
        {"name": str(k), "shape": shape, "positions": [place], "orientations": [turn]}
        for k, (shape, place, turn) in enumerate(
            zip(shapes, [[3, 0, 1.2], [0, 3, 1.4]], turns, strict=True)
        )
    ]
    simulation = simulation_of(
        {"positions": [[0, 0, 1.1]]},
        species=species,
        box={"size": [9.5, 11]},
        hydrodynamics=EXACT | {"images": 1},
    )
    state, owners, box = simulation.state, [0, 1, 1, 2, 2, 2], (9.5, 11)
    frames = Rotation.from_quat(np.roll(state.orientations, -1, axis=1))[owners]
    arms = frames.apply(np.vstack([[0, 0, 0, 1], shapes[0]["beads"], triangle])[:, :3])
    parts = state.positions[owners] + arms
    rigid = np.zeros((6, 6, 3, 6))
    for part, (owner, arm) in enumerate(zip(owners, arms, strict=True)):
        rigid[part, :, owner] = np.eye(6)
        rigid[part, :3, owner, 3:] = -dense_twin.cross_matrix(arm)
    used = [k for k in range(36) if k < 18 or k % 6 < 3]
    resistance = np.linalg.inv(dense_twin.far_field(parts, box, 1)[np.ix_(used, used)])
    resistance[:18, :18] += dense_twin.correction(parts[:3], box)
    axis = (arms[2] - arms[1]) / 1.6
    resistance[6:18, 6:18] -= dense_twin.pair_correction(axis, 2.01)
    rigid = rigid.reshape(36, 18)[used]
    expected = np.linalg.inv(rigid.T @ resistance @ rigid) / (8 * np.pi)
    assert relative_error(body_mobility(simulation._system, state), expected) < 1e-7


def test_a_body_of_one_bead_is_a_plain_sphere():
    centres, arm = np.array([[0, 0, 1.05], [2.1, 0.2, 1.3]]), np.array([0.3, 0, -0.4])
    spheres, centred, offset = (
        simulation_of({"shape": shape, "positions": centres - shift, "weight": 1}, kT=0.1)
        for shape, shift in (
            (None, 0),
            ({"beads": [[0, 0, 0, 1]]}, 0),
            ({"beads": [[*arm, 1]]}, arm),
        )
    )
    to_bead = np.block([[np.eye(3), -dense_twin.cross_matrix(arm)], [np.zeros((3, 3)), np.eye(3)]])
    both = block_diag(to_bead, to_bead)
    found, expected = (body_mobility(s._system, s.state) for s in (offset, spheres))
    assert not offset._system.bodies.plain
    assert relative_error(both @ found @ both.T, expected) < 1e-9
    assert relative_error(offset.velocities() @ to_bead.T, spheres.velocities()) < 1e-9
    spheres.run(3)
    centred.run(3)
    assert np.array_equal(spheres.positions, centred.positions)


def test_two_touching_beads_have_nearly_the_exact_drag():
    simulation = simulation_of({"shape": {"kind": "dimer"}, "positions": FAR})
    drags = 1 / np.diag(body_mobility(simulation._system, simulation.state))[:2] / (12 * np.pi)
    assert drags == pytest.approx([0.645, 0.724], abs=0.002)


def test_an_ellipsoid_approaches_perrins_mobilities():
    e = np.sqrt(1 - 1 / 4)
    log = np.log((1 + e) / (1 - e))
    exact = [
        8 / 3 * e**3 / ((1 + e * e) * log - 2 * e),
        16 / 3 * e**3 / (2 * e + (3 * e * e - 1) * log),
    ]
    errors = []
    for blobs in 40, 400:
        shape = {"kind": "ellipsoid", "semi_axes": [2, 1, 1], "blobs": blobs}
        simulation = simulation_of({"shape": shape, "positions": FAR})
        drags = 1 / np.diag(body_mobility(simulation._system, simulation.state))[:2] / (12 * np.pi)
        errors.append(np.abs(drags / exact - 1).max())
    assert errors[1] < 0.005 and errors[0] < 0.03


def test_a_squirmers_speed_approaches_two_thirds_of_its_first_mode():
    def velocity(blobs):
        particles = {"shape": {"kind": "sphere", "blobs": blobs}, "slip": {"B1": 3, "B2": -5}}
        facing_y = {"positions": FAR, "orientations": [[1, 0, 0, 1]]}
        return simulation_of(particles | facing_y).velocities()[0]

    velocities = np.array([velocity(blobs) for blobs in (12, 42, 162, 642)])
    speeds = velocities[:, 1]
    assert np.abs(np.delete(velocities, 1, axis=1)).max() < 1e-6
    assert (np.diff(speeds) < 0).all() and 2 < speeds[-1] < 2.25
    # The error is of first order in the blobs' spacing, which halves each time.
    assert 2 * speeds[-1] - speeds[-2] == pytest.approx(2, rel=0.005)


def test_a_pusher_pushes_fluid_out_along_its_axis():
    def pushed(blobs):
        particles = {"shape": {"kind": "sphere", "blobs": blobs}, "slip": {"B2": -1}}
        tracer = {"name": "tracer", "shape": {"kind": "sphere"}, "positions": [[40, 0, 1e7]]}
        return simulation_of(particles | {"positions": FAR}, species=[tracer]).velocities()[1, 0]

    assert 2 * pushed(642) - pushed(162) == pytest.approx(1 / 40**2, rel=0.02)


@pytest.mark.parametrize("shape", [None, BOOMERANG, TRIMER])
def test_a_swimmer_goes_along_its_axis_and_stirs_nothing(shape):
    particles = {"shape": shape, "swim_speed": "5 um/s", "positions": FAR}
    other = {"name": "still", "swim_speed": 0, "positions": [[0, 9, 1e7]]}
    simulation = simulation_of(particles | {"orientations": [[1, 0, 0, 1]]}, species=[other])
    np.testing.assert_allclose(simulation.velocities(), [[0, 5, 0, 0, 0, 0], [0] * 6], atol=1e-8)


def test_the_wall_slows_a_swimmer_by_its_lubrication_alone():
    def speed(lubrication):
        options = EXACT | {"lubrication": lubrication}
        swimmer = {"swim_speed": 1, "positions": [[0, 0, 1.1]]}
        return simulation_of(swimmer, hydrodynamics=options).velocities()[0, 0]

    assert speed("none") == pytest.approx(1) and speed("full") == pytest.approx(0.82, abs=0.01)


@pytest.mark.parametrize("origin", [0.0, 0.4], ids=["on the axis", "beside it"])
@pytest.mark.parametrize("count", [1, 5])
def test_a_row_of_blobs_does_not_spin_about_itself(count, origin):
    rows = [[0.5 * k, origin, 0, 0.3] for k in range(count)]
    particles = {"shape": {"blobs": rows}, "positions": [[0, 0, 1]], "weight": 1}
    drive = {"kind": "spin", "frequency": 1, "axis": [1, 0, 1]}
    free = simulation_of(particles, 0.01, {"dt": 0.001})
    mobility = body_mobility(free._system, free.state)
    assert np.abs(mobility[3]).max() < 1e-10 and relative_error(mobility, mobility.T) < 1e-9
    assert np.linalg.matrix_rank(mobility, 1e-9) == (3 if count == 1 else 5)
    for simulation in free, simulation_of(particles, 0.01, {"dt": 0.001}, drive=drive):
        simulation.run(5)
        assert np.isfinite(simulation.positions).all()


def test_spin_drives_and_a_fixed_pillar_are_held_in_one_solve():
    pillar = {"kind": "cylinder", "length": 3, "blobs": 80}
    species = [
        {"name": "pillar", "shape": pillar, "fixed": True, "positions": [[0, 3, 1.5]]},
        {"name": "trimer", "shape": TRIMER, "positions": [[3, -2, 1.5]]},
    ]
    drive = {"kind": "spin", "frequency": 1 / (2 * np.pi), "axis": [0, 1, 0]}
    simulation = simulation_of({"positions": [[0, 0, 1.1]]}, species=species, drive=drive)
    velocities = simulation.velocities()
    assert not velocities[1].any() and velocities[0, 0] > 0
    np.testing.assert_allclose(velocities[[0, 2], 3:], [[0, 1, 0]] * 2, atol=1e-9)
    loads = Stage(simulation._system, simulation.state).applied_loads()
    free = simulation._system.mobility(simulation.state).velocities(loads)
    assert relative_error(free, velocities) < 1e-7


def test_many_bodies_get_a_grid_of_three_components_and_few_iterations():
    particles = {"shape": {"kind": "sphere", "blobs": 12}, "count": 150, "weight": 1}
    fast, exact = (
        simulation_of(particles, 0.1, hydrodynamics=method)
        for method in ({}, {"method": "direct", "tolerance": 1e-6})
    )
    loads = np.random.default_rng(0).normal(size=(150, 6))
    mobility = fast._system.mobility(fast.state)
    found = mobility._solve(loads)
    assert mobility._solver.plan.mesh.components == 3 and len(found.residuals) < 14
    assert (
        relative_error(found.velocities, exact._system.mobility(exact.state).velocities(loads))
        < 5e-4
    )


def test_bodies_refuse_the_papers_preconditioners():
    with pytest.raises(mr.InputError, match="rigid bodies have their own"):
        simulation_of({"shape": TRIMER, "positions": FAR}, hydrodynamics={"preconditioner": "p1"})
