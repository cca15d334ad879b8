"""Resuming, extending and replacing a run never loses or mixes anything."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from run_cases import RUN_FILE, contents_of, record_of, run, write_run_file

import microrollers as mr
from microrollers._files import checkpoint

SAMPLE = Path(__file__).parents[1] / "samples/output-v1"


@pytest.fixture
def refused(capsys):
    """Check that a command fails with some words, and changes nothing in its folder."""

    def check(words, run_file, folder, *options, **changes):
        before = contents_of(folder)
        capsys.readouterr()
        assert run(run_file, folder, *options, **changes) == 2
        assert words in capsys.readouterr().err
        assert contents_of(folder) == before

    return check


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"hydrodynamics__method": "grid", "particles__count": 40},
        {
            "drive__frequency": "{times=[0,0.01], values=[5,-5], period=0.02}",
            "field": "{strength=2, frequency=3, axis=[1,2,3], cone_degrees=40}",
            "particles__moment": 0.1,
            "gravity": "{tilt_degrees=10, downhill=[1,3]}",
            "species": '[{name="post", indices=[0], fixed=true}]',
            "forces": '[{kind="dipoles"}, {kind="trap", stiffness=0.1, indices=[1,2]}]',
        },
    ],
)
def test_an_extended_run_is_the_uninterrupted_one(run_file, out, tmp_path, changes):
    assert run(run_file, tmp_path / "whole", **changes) == 0
    assert run(run_file, out, run__steps=4, **changes) == 0
    assert run(run_file, out, "--resume", run__steps=8, **changes) == 0
    assert run(out / "run.toml", out, "--resume", run__steps=12) == 0
    assert run(out / "run.toml", out, "--resume") == 0
    assert contents_of(out).keys() == {"trajectory.gsd", "log.csv", "run.toml", "checkpoint.npz"}
    assert record_of(out) == record_of(tmp_path / "whole")
    assert (out / "run.toml").read_text() == (tmp_path / "whole/run.toml").read_text()


def test_a_drawn_seed_is_recorded_and_resumed(run_file, out, tmp_path):
    assert run(run_file, out, run__seed="", run__steps=5) == 0
    assert run(run_file, out, "--resume", run__seed="") == 0
    assert mr.__version__ in (out / "run.toml").read_text()
    assert tomllib.loads((out / "run.toml").read_text())["run"]["seed"] != 7
    assert run(out / "run.toml", tmp_path / "again") == 0
    assert record_of(out) == record_of(tmp_path / "again")


@pytest.mark.parametrize(
    "change, words",
    [
        ({"fluid__viscosity": 2e-3}, "fluid.viscosity was 0.001 and is now 0.002"),
        ({"forces__0__range": 0.2}, "forces.0.range"),
        ({"drive__max_torque": 1}, "drive.max_torque was not set"),
        ({"run__dt": 0.002}, "run.dt"),
        ({"run__seed": 8}, "run.seed"),
        ({"run__save_every": 1}, "run.save_every"),
        ({"run__steps": 6}, "already at step 12"),
    ],
)
def test_changed_settings_are_refused_by_key(run_file, out, refused, change, words):
    run(run_file, out)
    refused(words, run_file, out, "--resume", **change)


def test_the_folder_keeps_its_own_start(tmp_path, out, refused):
    start = tmp_path / "start.csv"
    start.write_text("x,y,z,qw,qx,qy,qz,type\n0,0,1.5,1,2,3,4,a\n3,0,1.5,1,0,0,0,b\n")
    text = RUN_FILE.replace("count = 8", 'file = "start.csv"').replace("= 0.1\n[h", "= 0.01\n[h")
    run_file = write_run_file(tmp_path, text)
    run(run_file, out)
    first = record_of(out)
    start.write_text(start.read_text().replace("3,0,1.5", "4,0,1.5"))
    refused("particles.file no longer gives the same start", run_file, out, "--resume")
    start.unlink()
    moved = out.rename(tmp_path / "moved")
    assert run(moved / "run.toml", moved, "--overwrite") == 0
    assert record_of(moved) == first
    assert run(moved / "run.toml", moved, "--resume", run__steps=15) == 0


def test_nothing_is_replaced_unasked_and_only_the_run_when_asked(run_file, out, refused):
    run(run_file, out)
    (out / "notes.txt").write_text("mine")
    refused("already holds a run", run_file, out)
    refused("viscosity", run_file, out, "--overwrite", fluid__viscosity=-1)
    refused("would delete", run_file, out, "--overwrite", particles__file="out/trajectory.gsd")
    assert run(run_file, out, "--overwrite", run__steps=3) == 0
    assert len(mr.load(out)) == 2
    assert (out / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["run.toml", "log.csv", "trajectory.gsd"])
def test_a_strangers_file_is_never_replaced(run_file, out, refused, name):
    out.mkdir()
    (out / name).write_text("mine")
    refused(f"{name} that no run of microrollers wrote", run_file, out, "--overwrite")


def test_a_copied_run_file_does_not_make_a_folder_ours(out, refused):
    out.mkdir()
    for name in ("run.toml", "saved-start.csv"):
        shutil.copy(SAMPLE / name, out)
    (out / "log.csv").write_text("mine")
    refused("log.csv that no run", out / "run.toml", out, "--resume")


def test_bad_input_writes_nothing(run_file, out):
    assert run(run_file, out, particles__positions="[[0,0,1],[0,0,1],[3,0,1]]") == 2
    assert not out.exists()
    assert run(run_file, run_file) == 2


def test_a_run_killed_before_its_first_checkpoint_starts_again(run_file, out, refused):
    run(run_file, out, run__steps=0)
    (out / "checkpoint.npz").unlink()
    assert run(run_file, out, "--resume") == 0
    (out / "checkpoint.npz").unlink()
    refused("has no checkpoint.npz", run_file, out, "--resume")


@pytest.mark.parametrize("name", ["checkpoint.npz", "trajectory.gsd", "log.csv"])
def test_damaged_files_are_not_resumed(run_file, out, refused, name):
    run(run_file, out)
    (out / name).write_bytes((out / name).read_bytes()[:-40])
    refused(name, run_file, out, "--resume")


def test_another_runs_checkpoint_is_not_resumed(run_file, out, tmp_path, refused):
    run(run_file, out)
    run(run_file, tmp_path / "other", run__seed=8, run__steps=3)
    shutil.copy(tmp_path / "other/checkpoint.npz", out)
    refused("replaced", run_file, out, "--resume")


def test_a_simulation_notices_that_another_has_written_its_folder(run_file, out):
    first, second = (mr.Simulation.from_file(run_file, out) for _ in range(2))
    first.run(3)
    with pytest.raises(mr.InputError, match="Another run has changed"):
        second.run(3)


def test_a_newer_checkpoint_is_refused(run_file, out, refused, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(checkpoint, "FORMAT_VERSION", 99)
        run(run_file, out)
    refused("checkpoint format 99", run_file, out, "--resume")


def test_output_of_format_1_is_still_read_and_resumed(out):
    shutil.copytree(SAMPLE, out)
    before = mr.load(out).positions
    assert before[0].tolist() == [[0, 0, 1.5], [3, 0.5, 1.25]]
    assert mr.Simulation.from_file(out / "run.toml", out, resume=True).step == 4
    assert run(out / "run.toml", out, "--resume", run__steps=6) == 0
    after = mr.load(out)
    assert (after.times.tolist(), after.species_names) == ([0, 3 * 0.003, 6 * 0.003], ("a", "b"))
    np.testing.assert_array_equal(after.positions[:2], before)
    assert np.abs(after.positions[2] - before[1]).max() < 0.5
