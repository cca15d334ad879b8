"""Small starts and run files, each of a kind that people bring, give the run that they mean."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import microrollers as mr
from microrollers._cli.main import main
from microrollers._files.export import export
from microrollers._files.starts import read_start
from microrollers._settings.run_file import read_settings
from microrollers._starts.roster import call_roster

INPUTS = Path(__file__).parent / "inputs"


def roster(name, *changes):
    return call_roster(
        read_settings(INPUTS / "start.toml", [f"particles.file={INPUTS / name}", *changes])
    )


@pytest.mark.parametrize(
    ("name", "side"),
    [("periodic_start.gsd", 20), ("periodic_start.xyz", 12), ("dump.lammpstrj", 20)],
)
def test_a_starts_box_is_named_and_can_be_taken(name, side):
    (warning,) = roster(name).warnings
    assert f"{side} by {side}" in warning and 'box.size = "file"' in warning
    taken = roster(name, "box.size=file")
    assert (taken.settings.box.size, taken.warnings) == ((side, side), ())
    assert not roster(name, "box.size=[inf, inf]").warnings


def test_a_start_without_a_box_has_none_to_take():
    with pytest.raises(mr.InputError, match="box.size.*no start file states"):
        roster("odd_species.csv", "box.size=file")


@pytest.mark.slow
def test_a_run_in_its_starts_box_resumes(tmp_path):
    command = ["run", str(INPUTS / "start.toml"), "-o", str(tmp_path), "--set=box.size=file"]
    assert main(command) == 0
    assert main([*command, "--resume", "--set=run.steps=7"]) == 0
    assert read_settings(tmp_path / "run.toml").box.size == mr.load(tmp_path).box == (20, 20)


def test_two_sizes():
    assert 'radii = "file"' in roster("two_sizes.gsd").warnings[-1]
    assert roster("two_sizes.gsd", "particles.radii=file").radii.tolist() == [0.5, 0.5, 2.5, 2.5]


@pytest.mark.parametrize(
    ("comment", "row", "species"),
    [
        ("x y z radius", "10 20 1.6 1", None),
        ("", "10.0 20 1.6 1", None),
        ("# id, x, y, z", "7 10 20 1.6", None),
        ("", "7 10 20 1.6", ["7"]),
        ("Properties=Z:I:1:pos:R:3", "14 10 20 1.6", None),
        ("Properties=z:R:1:x:R:1:y:R:1", "1.6 10 20", None),
    ],
)
def test_xyz_rows_need_no_name(tmp_path, comment, row, species):
    (tmp_path / "a.xyz").write_text(f"1\n{comment}\n{row}\n")
    start = read_start(tmp_path / "a.xyz")
    assert (start.positions.tolist(), start.species) == ([[10, 20, 1.6]], species)


@pytest.mark.parametrize(
    ("name", "first"), [("x_y_z_radius.xyz", [10, 20, 1.6]), ("dump.lammpstrj", [3, 4, 1.2])]
)
def test_a_start_is_a_trajectory_too(name, first):
    assert read_start(INPUTS / name).positions[0].tolist() == first
    assert mr.load(INPUTS / name).positions[0, 0].tolist() == first


@pytest.mark.slow
def test_odd_species_stay_text(tmp_path):
    changes = ["--set", f"particles.file={INPUTS / 'odd_species.csv'}"]
    assert main(["run", str(INPUTS / "start.toml"), "-o", str(tmp_path), *changes]) == 0
    rows = csv.DictReader(export(tmp_path, tmp_path / "a.csv").read_text().splitlines())
    assert [row["species"] for row in rows][:3] == ["'=SUM(1)", "a,b", 'q"r']


@pytest.mark.slow
def test_kelvin_in_kT_is_named(capsys):
    main(["check", str(INPUTS / "kelvin_as_kT.toml")])
    assert "kT = 295 looks like a temperature" in capsys.readouterr().err


@pytest.mark.slow
def test_magnetic_beads_touch_or_are_told_what_will_do(tmp_path, capsys):
    command = ["run", str(INPUTS / "magnetic_beads.toml"), "-o", str(tmp_path), "--overwrite"]
    assert main(command) == 1
    assert "with contact.strength =" in capsys.readouterr().err.partition("Error:")[2]
    assert main([*command, "--set=field.strength=3 mT"]) == 0
    assert pdist(mr.load(tmp_path).positions[-1]).min() == pytest.approx(2.8, rel=0.02)


def imported(name, folder):
    assert main(["import-rmw", str(INPUTS / "rmw" / name), "-o", str(folder / "run.toml")]) == 0
    return call_roster(read_settings(folder / "run.toml"))


def test_rmws_omega_is_a_torque_drive(tmp_path):
    drive = imported("omega.dat", tmp_path).settings.drive
    assert drive.kind == "torque"
    np.testing.assert_allclose(drive.frequency * np.array(drive.axis), [0, 5, 0], atol=1e-4)


def test_rmws_obstacle_is_fixed(tmp_path):
    assert imported("obstacle.dat", tmp_path).each("fixed").tolist() == [False, False, True]


def test_rmws_vertex_file_may_have_a_remark_after_its_count(tmp_path):
    assert imported("vertex_header.dat", tmp_path).bodies.counts.tolist() == [2, 2]


@pytest.mark.parametrize("name", ["no_wall", "articulated"])
def test_what_rmw_alone_can_do_is_refused_by_name(tmp_path, capsys, name):
    assert main(["import-rmw", str(INPUTS / f"rmw/{name}.dat"), "-o", str(tmp_path / "a")]) == 2
    assert name in capsys.readouterr().err.partition(".dat")[2]
