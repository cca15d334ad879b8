"""A mixture goes through every command with each sphere's own radius."""

import json

import gsd.hoomd
import numpy as np
import pytest
from PIL import Image
from run_cases import RUN_FILE, record_of, run, write_run_file

import microrollers as mr
from microrollers._cli.main import main
from microrollers._render.flow import Flow
from microrollers._starts import roster

MIXTURE = (
    RUN_FILE.replace("count = 8", "count = 8\npolydispersity = 0.1")
    + '[[species]]\nname = "large"\nradius = 1.8\ncount = 2\n'
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixture")
    assert run(write_run_file(folder, MIXTURE), folder / "out") == 0
    return folder / "out"


def test_the_trajectory_holds_the_radii_for_us_and_for_viewers(whole):
    radii = mr.Simulation.from_file(whole / "run.toml").radii
    assert len(set(radii)) == 10 and np.array_equal(mr.load(whole).radii, radii)
    with gsd.hoomd.open(whole / "trajectory.gsd") as frames:
        np.testing.assert_allclose(frames[-1].particles.diameter, 2 * radii, rtol=1e-7)


def test_a_resume_is_exact_even_if_numpy_would_now_draw_other_sizes(whole, tmp_path, monkeypatch):
    run_file = whole.with_name("run.toml")
    assert run(run_file, tmp_path, run__steps=5) == 0
    monkeypatch.setattr(roster, "drawn_radii", lambda nominal, *_: 1.01 * nominal)
    assert run(run_file, tmp_path, "--resume", particles__polydispersity=0.2) == 2
    assert run(run_file, tmp_path, "--resume") == 0
    assert record_of(tmp_path) == record_of(whole)


def test_a_continued_run_keeps_its_sizes_under_another_seed(whole, tmp_path, capsys):
    again = whole.with_name("run.toml"), tmp_path / "next", "--continue-from", whole
    assert run(*again, run__seed=8, run__steps=3) == 0
    assert run(*again, "--resume", run__seed=8, run__steps=6) == 0
    assert run(tmp_path / "next/run.toml", tmp_path / "next", "--resume", run__steps=9) == 0
    assert np.array_equal(mr.load(tmp_path / "next").radii, mr.load(whole).radii)
    assert "in place of" not in capsys.readouterr().err
    assert run(*again, "--overwrite", particles__radii=[1] * 8, particles__polydispersity="") == 2
    assert "the run has other radii" in capsys.readouterr().err


@pytest.mark.parametrize(
    "change", ["particles.polydispersity=0.12", "particles.radius=1.1", "species.large.radius=2"]
)
def test_a_continued_run_refuses_other_sizes(whole, tmp_path, change, capsys):
    assert run(whole / "run.toml", tmp_path, "--continue-from", whole, f"--set={change}") == 2
    assert f"{change.partition('=')[0].rpartition('.')[2]}: the run has" in capsys.readouterr().err


def test_one_radius_is_continued_whether_nominal_or_not(tmp_path, capsys):
    text = RUN_FILE.replace("area_fraction = 0.1", "size = [30, 30]")
    again = write_run_file(tmp_path, text), tmp_path / "next", "--continue-from", tmp_path / "out"
    assert run(again[0], tmp_path / "out") == 0
    assert run(*again, particles__polydispersity=0.04) == 2
    assert run(*again, particles__radius=0.9) == 0 and "1 to 0.9" in capsys.readouterr().err
    assert run(*again, "--resume", particles__radius=0.9, run__steps=15) == 0
    start = mr.Simulation.from_file(
        again[0], overrides=[f"particles.file={tmp_path / 'next'}", "particles.radii=file"]
    )
    assert (start.radii == 0.9).all()
    write_run_file(tmp_path, text + '[[species]]\nname = "particles"\nradius = 1.2\n')
    assert run(again[0], tmp_path / "out", "--overwrite") == run(*again, "--overwrite") == 0
    assert run(*again, "--resume", run__steps=15) == 0
    assert (mr.load(tmp_path / "next").radii == 1.2).all()


def test_a_changed_radius_in_the_start_file_stops_a_resume(tmp_path, capsys):
    text = RUN_FILE.replace("count = 8", 'file = "a.csv"').replace("area_fraction = 0.1", "")
    (tmp_path / "a.csv").write_text("x,y,z,radius\n0,0,2,0.5\n5,0,2,1.5\n")
    assert run(write_run_file(tmp_path, text), tmp_path / "out") == 0
    assert mr.Simulation.from_file(tmp_path / "out/run.toml").radii.tolist() == [0.5, 1.5]
    assert run(tmp_path / "run.toml", tmp_path / "out", "--resume", run__steps=15) == 0
    (tmp_path / "a.csv").write_text("x,y,z,radius\n0,0,2,0.5\n5,0,2,1.4\n")
    assert run(tmp_path / "run.toml", tmp_path / "out", "--resume", run__steps=18) == 2
    assert "no longer gives the same start" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["last.xyz", "last.csv"])
def test_an_export_starts_a_run_of_the_same_sizes(whole, tmp_path, name):
    assert main(["export", str(whole), "-o", str(tmp_path / name), "--first=-1"]) == 0
    overrides = [f"particles.file={tmp_path / name}", "species.large.count="]
    simulation = mr.Simulation.from_file(whole / "run.toml", overrides=[*overrides, "run.seed=3"])
    assert np.array_equal(simulation.radii, mr.load(whole).radii)


def test_an_export_that_loses_the_radii_says_so(whole, tmp_path, capsys):
    assert main(["export", str(whole), "-o", str(tmp_path / "a.clones")]) == 0
    assert "holds no radii" in capsys.readouterr().err


def test_check_gives_the_sizes(whole, capsys):
    radii = mr.load(whole).radii
    assert main(["check", str(whole / "run.toml"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["radii"] == {"least": radii.min(), "mean": radii.mean(), "most": radii.max()}
    assert figures["area_fraction"] == pytest.approx(0.1)
    assert main(["check", str(whole / "run.toml")]) == 0
    assert f"2 large, of radius {radii[8:].min():.4g} to" in capsys.readouterr().out


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """At rest. The small sphere is above two of its radii, and the large one is not."""
    folder = tmp_path_factory.mktemp("pair")
    mr.Simulation(
        fluid={"viscosity": 1e-3, "kT": 0},
        particles={"radius": 1, "radii": [0.5, 2], "positions": [[-5, 0, 1.5], [5, 0, 3]]},
        drive={"kind": "spin", "frequency": 1e-3},
        run={"dt": 0.01, "steps": 4},
        output=folder,
    ).run()
    return folder


def test_heights_are_judged_by_each_ones_own_radius(pair):
    report = mr.analysis.analyze(pair)
    assert report.high_fraction.value == 0.5 and report.radius == 1.25
    small, large = np.diff(mr.load(pair).positions[[0, -1], :, 0], axis=0)[0] / 0.04
    for part, speed in (report.velocity.high, small), (report.velocity.low, large):
        assert part.centres[part.density.argmax()] == pytest.approx(speed, rel=0.1)


def test_spheres_are_drawn_at_their_sizes(pair, tmp_path):
    options = ["--view=top", "--colour=type", "--window", "-10", "10", "-5", "5"]
    assert main(["render", str(pair), "-o", str(tmp_path / "a.png"), *options]) == 0
    red, _, blue = np.array(Image.open(tmp_path / "a.png").convert("RGB"), int).T
    painted = (red - blue > 60).sum(axis=1)
    assert painted[500:1000].sum() / painted[:500].sum() == pytest.approx(16, rel=0.1)
    assert main(["render", str(pair), "-o", str(tmp_path / "b.png"), "--colour=radius"]) == 0


def test_the_drawn_flow_turns_with_each_spheres_surface(pair):
    frame = mr.load(pair).frame(0)
    flow = Flow(mr.load(pair), frame)
    top, bottom = flow._mobility.flow(frame.loads, [[5, 0, 5], [5, 0, 1]])[:, 0]
    assert (top - bottom) / 4 == pytest.approx(2e-3 * np.pi, rel=0.15)
