"""What was released keeps working: its names, and the files that users stored with it."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from public_interface import interface

import microrollers as mr
from microrollers._cli.main import main

SAMPLES = Path(__file__).with_name("samples")


def test_the_released_interface_is_all_still_there():
    released = set((SAMPLES / "released-interface.txt").read_text("utf-8").splitlines())
    present = set(interface())
    assert sorted(released - present) == []
    # A new argument or key must have a default, unless what takes it is new too.
    demands = [line for line in present - released if line.endswith("required")]
    assert [line for line in demands if line.partition("(")[0] in released] == []
    commands = {tuple(line.split()[:2]) for line in released}
    assert [line for line in demands if tuple(line.split()[:2]) in commands] == []


@pytest.fixture
def samples(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "samples")


@pytest.mark.parametrize("run_file", ["large-rollers.toml", "out/run.toml"])
def test_a_run_resumes_as_it_began_where_defaults_have_changed(samples, run_file):
    folder = samples / "original-v1"
    fresh = mr.Simulation.from_file(folder / "large-rollers.toml")
    assert fresh.settings.contact.strength > 0.1 and len(fresh.positions) == 2
    for _ in range(2):  # the second time, from a checkpoint of today's format
        simulation = mr.Simulation.from_file(folder / run_file, folder / "out", resume=True)
        assert simulation.settings.contact.strength == 0.016
        simulation.run(1)
    # As the version that began the run went on with it.
    expected = [[0.19959713, 0.02905669, 2.43299990], [10.22217222, 0.01770007, 2.37415150]]
    np.testing.assert_allclose(mr.load(folder / "out").positions[-1, ::2], expected, atol=1e-6)
    log = np.genfromtxt(folder / "out/log.csv", delimiter=",", names=True)
    assert log["step"].tolist() == [0, 2, 4, 6]


def test_an_old_run_file_says_what_it_lacks(samples, capsys):
    assert main(["check", str(samples / "steered-v1/run.toml")]) == 0
    messages = capsys.readouterr().err
    assert "forces written in Python" in messages and "steered from Python" in messages


def test_a_continued_run_of_format_2_resumes_with_its_rest_lengths(samples):
    out = samples / "output-v2"
    simulation = mr.Simulation.from_file(out / "run.toml", out, resume=True)
    simulation.run(2)
    np.testing.assert_allclose(simulation._system.forces[-1].lengths, [5, 5])
    np.testing.assert_allclose(mr.load(out).times, [0.008, 0.012, 0.016, 0.02])


def test_a_run_that_ignored_its_starts_radii_resumes_without_them(samples):
    folder = samples / "sized-start-v1"
    assert mr.Simulation.from_file(folder / "column.toml").radii.tolist() == [0.6, 1.2]
    simulation = mr.Simulation.from_file(folder / "column.toml", folder / "out", resume=True)
    simulation.run(2)
    run = mr.load(folder / "out")
    assert simulation.radii.tolist() == run.radii.tolist() == [1, 1] and len(run) == 3


def test_a_trajectory_of_format_2_resumes_with_its_radii(samples):
    out = samples / "output-sizes-v2"
    simulation = mr.Simulation.from_file(out / "run.toml", out, resume=True)
    simulation.run(2)
    assert simulation.radii == pytest.approx([0.6, 1.2, 1.6144813, 1.6423127])
    assert np.array_equal(mr.load(out).radii, simulation.radii) and len(mr.load(out)) == 3


def test_a_trajectory_of_format_3_resumes_with_its_bodies(samples):
    out = samples / "output-bodies-v3"
    mr.Simulation.from_file(out / "run.toml", out, resume=True).run(2)
    run = mr.load(out)
    assert len(run) == 3 and run.radii.tolist() == [1, 2, 1.5]
    assert [(len(body.radii), body.blobs) for body in run._shapes] == [(1, 0), (2, 0), (3, 1)]
    assert run._shapes[2].offsets.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]


def test_a_run_in_a_cell_goes_on_with_its_flow_and_welds(samples):
    out = samples / "output-cell-v3"
    resumed = mr.Simulation.from_file(out / "run.toml", out, resume=True)
    continued = mr.Simulation.from_file(out / "run.toml", continue_from=out)
    np.testing.assert_allclose(continued.velocities(), resumed.velocities(), atol=1e-9)
    resumed.run(2)
    run = mr.load(out)
    assert len(run) == 3 and run.ceiling == 4.5
    assert run.frame(0)._flow == pytest.approx([0, 1, 80 / 4.5, -80 / 4.5**2])
