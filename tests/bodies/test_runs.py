"""Bodies go through every command."""

import json

import gsd.hoomd
import numpy as np
import pytest
from body_cases import simulation_of
from PIL import Image
from run_cases import RUN_FILE, record_of, run, write_run_file

import microrollers as mr
from microrollers._cli.main import main
from microrollers._render.flow import Flow

MIXED = (
    RUN_FILE.replace("frequency = 5.0", "frequency = 2.0")
    + """
[[species]]
name = "dimer"
shape = { kind = "dimer" }
count = 2
[[species]]
name = "swimmer"
shape = { blobs = "rod.vertex", blob_radius = 0.5 }
slip = [[-3, 0, 0], [0, 0, 0], [0, 0, 0]]
drive = { kind = "none" }
count = 2
[[species]]
name = "pillar"
shape = { kind = "cylinder", length = 3, blobs = 40 }
fixed = true
count = 1
"""
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bodies")
    (folder / "rod.vertex").write_text("3\n-0.8 0 0\n0 0 0\n0.8 0 0\n")
    assert run(write_run_file(folder, MIXED), folder / "out") == 0
    return folder / "out"


def test_a_resume_is_exact_and_needs_no_vertex_file(whole, tmp_path):
    assert run(whole.with_name("run.toml"), tmp_path, run__steps=5) == 0
    assert run(tmp_path / "run.toml", tmp_path, "--resume", species__dimer__shape__blobs=12) == 2
    assert run(tmp_path / "run.toml", tmp_path, "--resume", run__steps=12) == 0
    assert record_of(tmp_path) == record_of(whole)
    assert "rod.vertex" not in (tmp_path / "run.toml").read_text()


def test_a_continued_run_keeps_its_shapes(whole, tmp_path, capsys):
    again = whole / "run.toml", tmp_path, "--continue-from", whole
    assert run(*again, species__dimer__shape="") == 2
    assert "a continued run keeps" in capsys.readouterr().err
    assert run(*again, run__steps=3, drive__frequency=1) == 0
    assert np.array_equal(mr.load(tmp_path).orientations[0], mr.load(whole).orientations[-1])
    assert "in place of" not in capsys.readouterr().err


def test_viewers_get_each_shape_as_a_union_of_spheres(whole):
    with gsd.hoomd.open(whole / "trajectory.gsd") as frames:
        particles = frames[-1].particles
    sphere, dimer, rod, _ = particles.type_shapes
    assert sphere == {"type": "Sphere", "diameter": 2} and rod["diameters"] == [1, 1, 1]
    assert dimer == {"type": "SphereUnion", "centers": [[1, 0, 0], [-1, 0, 0]], "diameters": [2, 2]}
    assert (particles.diameter == 2).all() and mr.load(whole).radii[8:12].tolist() == [
        2,
        2,
        1.3,
        1.3,
    ]


def test_check_gives_each_shapes_hydrodynamic_size(whole, capsys):
    assert main(["check", str(whole / "run.toml"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert list(figures["shapes"]) == ["dimer", "swimmer", "pillar"]
    assert figures["area_fraction"] == pytest.approx(0.1)
    assert main(["check", str(whole / "run.toml")]) == 0
    assert "dimer: 2 beads, hydrodynamic radius 1.39" in capsys.readouterr().out
    assert main(["calibrate", str(whole / "run.toml"), "--species=dimer"]) == 2


def test_the_drawn_flow_includes_the_slip(tmp_path):
    particles = {"shape": {"kind": "sphere", "blobs": 162}, "slip": {"B1": 3}}
    swimmer = simulation_of(particles | {"positions": [[0, 0, 1e4]]}, output=tmp_path)
    swimmer.run(0)
    flow = Flow(saved := mr.load(tmp_path), saved.frame(0))
    ahead = flow._mobility._flow(flow._loads, flow._slip, np.array([[4.0, 0, 1e4]]))[0, 0]
    assert ahead == pytest.approx(swimmer.velocities()[0, 0] / 4**3, rel=0.15)


def test_bodies_are_drawn_as_they_lie(whole, tmp_path):
    particles = {"shape": {"kind": "rod", "length": 8}, "orientations": [[1, 0, 0, 1]]}
    simulation_of(particles | {"positions": [[0, 0, 2]]}, output=tmp_path).run(0)
    options = ["--view=top", "--colour=type", "--window", "-10", "10", "-5", "5"]
    assert main(["render", str(tmp_path), *options]) == 0
    red, _, blue = np.array(Image.open(tmp_path / "picture.png").convert("RGB"), int).T
    x, y = np.nonzero((red - blue > 60)[:1000])
    assert np.ptp(y) / np.ptp(x) == pytest.approx(4, rel=0.05)
    assert main(["render", str(whole), "-o", str(tmp_path / "a.png"), "--flow", "--spots"]) == 0


@pytest.mark.parametrize(("axis", "save_every"), [([0, 1, 0], 1), ([0, 0, -1], 2), ([0, 1, 0], 10)])
@pytest.mark.slow
def test_analysis_gives_rotation_and_tilt(axis, save_every, tmp_path):
    simulation_of(
        {"shape": {"kind": "dimer"}, "positions": [[0, 0, 50], [50, 0, 50]]},
        run={"dt": 0.05, "save_every": save_every},
        drive={"kind": "spin", "frequency": 1.93, "axis": axis},
        output=tmp_path,
    ).run(100)
    report = mr.analysis.analyze(tmp_path)
    rates = report.rolling_rate.value, report.yaw_rate.value
    assert rates == pytest.approx(1.93 * np.array(axis[1:]), abs=1e-6)
    if save_every == 10:  # nearly a whole turn, so the rates were solved for
        return
    assert report.mean_tilt.value == pytest.approx(45 * axis[1], abs=2)
    assert main(["analyze", str(tmp_path)]) == 0 and (tmp_path / "analysis/tilt.png").exists()


@pytest.mark.parametrize("spread", [0, 0.1])
@pytest.mark.parametrize(("before", "after"), [(12, 42), (12, None), (None, 12)])
def test_a_start_from_a_run_of_other_shapes_keeps_each_scale(tmp_path, before, after, spread):
    def spheres(blobs):
        return {"shape": {"kind": "sphere", "blobs": blobs}, "weight": 1.0}

    placed = {"positions": [[0, 0, 3], [9, 0, 3]], "polydispersity": spread}
    first = simulation_of(spheres(before) | placed, output=tmp_path / "first")
    first.run(1)
    later = spheres(after) | {"file": tmp_path / "first"}
    second = simulation_of(later, output=tmp_path / "second")
    second.run(1)
    weights = first._system.suspension.weights
    saved = mr.Simulation.from_file(tmp_path / "second/run.toml")
    for simulation in second, saved:
        np.testing.assert_allclose(simulation._system.suspension.weights, weights)
    assert any("plain spheres" in warning for warning in second.warnings()) == (after is None)
    assert spread or not any("radii" in warning for warning in second.warnings())


def test_a_run_is_not_continued_with_a_shape_of_another_size(tmp_path):
    def dimer(size):
        return {"shape": {"beads": [[0, 0, 0, size], [2 * size, 0, 0, size]]}}

    simulation_of(dimer(1) | {"positions": [[0, 0, 5]]}, output=tmp_path / "out").run(1)
    with pytest.raises(mr.InputError, match="other shapes"):
        simulation_of(dimer(2), continue_from=tmp_path / "out")


def test_an_origin_outside_the_body_is_blamed_when_it_meets_the_wall():
    kite = {"shape": {"beads": [[-1, 0, 5, 1], [1, 0, 5, 1]]}, "positions": [[0, 0, 0.001]]}
    with pytest.raises(mr.SimulationError, match="origin inside it"):
        simulation_of(kite | {"weight": 10}).run(1)


def test_a_step_that_turns_a_body_too_far_is_halved():
    dimer = {"shape": {"kind": "dimer"}, "positions": [[0, 0, 9]]}
    simulation = simulation_of(dimer, drive={"kind": "spin", "frequency": 40})
    simulation.run(1)
    assert simulation.retries == 1


def test_a_shape_of_one_bead_is_continued_at_its_size(tmp_path):
    bead = {"shape": {"beads": [[0, 0, 0, 0.5]]}, "positions": [[0, 0, 5]]}
    simulation_of(bead, output=tmp_path / "out").run(1)
    assert simulation_of(bead, continue_from=tmp_path / "out").radii.tolist() == [0.5]


def test_a_start_says_when_its_bodies_change_size(tmp_path):
    dimer = {"shape": {"kind": "dimer"}}
    simulation_of(dimer | {"positions": [[0, 0, 5]]}, output=tmp_path / "out").run(1)
    larger = simulation_of(dimer | {"file": tmp_path / "out", "radius": 2})
    assert "2 times as large" in " ".join(larger.warnings())
