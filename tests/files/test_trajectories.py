"""Trajectories are read back exactly, by us, and correctly, by other programs."""

import csv
import math

import gsd.fl
import gsd.hoomd
import numpy as np
import pytest

import microrollers as mr
from microrollers._cli.main import main
from microrollers._files import gsd_index, gsd_writer
from microrollers._files.frames import Header
from microrollers._files.starts import read_start

HEADER = Header(0.7, np.full(3, 0.7), (12.3, math.inf), np.array([0, 1, 0]), ("roller", "passive"))


def frame_at(step):
    rng = np.random.default_rng(step)
    positions = rng.uniform([-1e3, -1e3, 1], [1e3, 1e3, 9], (3, 3))
    positions[0, 0] = 12.3 / 2 - 1e-12  # rounds onto the box's face
    quaternions = rng.normal(size=(3, 4))
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    return mr.Frame(0.1 * step, positions, quaternions, rng.random((3, 3)), rng.random((3, 6)))


def write(path, steps):
    if not path.exists():
        gsd_writer.create_gsd(path, HEADER, 0, frame_at(0))
    writer = gsd_writer.GsdWriter(path, HEADER)
    for step in steps:
        writer.append(step, frame_at(step))
    mark = writer.mark()
    writer.close()
    return mark


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "trajectory.gsd", range(1, 4))
    return tmp_path / "trajectory.gsd"


def test_load_gives_back_what_was_written(path):
    run = mr.load(path.parent)
    assert (run.radius, run.box, run.species_names) == (0.7, HEADER.box, HEADER.species_names)
    assert run.species.tolist() == [0, 1, 0]
    assert run.times.tolist() == [0.1 * step for step in range(4)]
    np.testing.assert_array_equal(run.positions, [frame_at(k).positions for k in range(4)])
    np.testing.assert_array_equal(run.orientations[2], frame_at(2).orientations)
    np.testing.assert_allclose(run.frame(-1).loads, frame_at(3).loads, rtol=1e-7)
    np.testing.assert_allclose(run.frame(-1).torques, frame_at(3).torques, rtol=1e-7)
    assert [frame.time for frame in run.frames(1, None, 2)] == run.times[1::2].tolist()


def test_the_standard_fields_follow_the_schema(path):
    with gsd.hoomd.open(path) as file:
        assert file.file.schema_version == (1, 4)
        for step, frame in enumerate(file):
            particles, box = frame.particles, frame.configuration.box[:3]
            assert ((-box / 2 <= particles.position) & (particles.position < box / 2)).all()
            unwrapped = particles.position + particles.image * box
            np.testing.assert_allclose(unwrapped, frame_at(step).positions, atol=2e-4)
            np.testing.assert_allclose(particles.diameter, 1.4)
            assert particles.types == ["roller", "passive"]


@pytest.mark.parametrize("later", [1, 30])  # without and with the index growing
def test_rewinding_restores_every_byte(path, later):
    mark, before = write(path, []), path.read_bytes()
    write(path, range(4, 4 + later))
    gsd_index.rewind(path, mark)
    assert path.read_bytes() == before


def test_a_frame_whose_index_was_cut_short_is_left_out(path):
    with gsd.fl.open(str(path), "r+") as file:
        file.write_chunk("configuration/step", np.array([4], np.uint64))
        file.end_frame()
    assert len(mr.load(path).positions) == 4


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(gsd_writer, "FORMAT_VERSION", 99)
    write(tmp_path / "a.gsd", [])
    with pytest.raises(mr.InputError, match="format 99.*Upgrade"):
        mr.load(tmp_path / "a.gsd")


def test_load_names_what_is_wrong(path):
    with pytest.raises(mr.InputError, match="records its own"):
        mr.load(path, radius=1.0)
    with pytest.raises(mr.InputError, match="no frame 4"):
        mr.load(path).frame(4)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(mr.InputError, match="copy is complete"):
        mr.load(path)
    path.unlink()
    with pytest.raises(mr.InputError, match="holds no trajectory.gsd"):
        mr.load(path.parent)


def export(path, name, *options):
    assert main(["export", str(path), "-o", str(path.parent / name), *options]) == 0
    return path.parent / name


def test_config_round_trip(path):
    run = mr.load(export(path, "a.config"), frame_interval=0.5, radius=2, box=(None, 30))
    np.testing.assert_array_equal(run.positions, mr.load(path).positions)
    np.testing.assert_array_equal(run.orientations, mr.load(path).orientations)
    assert (run.times.tolist(), run.radius, run.box) == ([0, 0.5, 1, 1.5], 2, (math.inf, 30))


def test_a_config_cut_anywhere_gives_only_true_frames(path):
    config = export(path, "a.config", "--last", "1")
    text, whole = config.read_text(), mr.load(path)
    for end in range(text.index("\n3\n") + 1, len(text) - 1):
        config.write_text(text[:end])
        run = mr.load(config)
        np.testing.assert_array_equal(run.positions, whole.positions[: len(run)])
        np.testing.assert_allclose(run.orientations, whole.orientations[: len(run)], atol=5e-3)


@pytest.mark.parametrize(
    "second, message",
    [
        ("1\n0 0 1 1 0 0 0\n", "line 4: this frame has 1 particles"),
        ("2 0.5\n0 0 1 1 0 0 0\n0 nan 1 1 0 0 0\n", "line 6: y is 'nan'"),
        ("0 0 1 1 0 0 0\n", "line 4: expected the number of particles"),
    ],
)
def test_mistakes_in_a_config(tmp_path, second, message):
    (tmp_path / "a.config").write_text("2\n0 0 1 1 0 0 0\n3 0 1 1 0 0 0\n" + second)
    with pytest.raises(mr.InputError, match=message):
        list(mr.load(tmp_path / "a.config").frames())


@pytest.mark.parametrize("name", ["a.xyz", "a.clones", "a.config"])
def test_an_export_is_a_start(path, name):
    start = read_start(export(path, name, "--last", "2"))
    np.testing.assert_array_equal(start.positions, frame_at(2).positions)
    np.testing.assert_array_equal(start.orientations, frame_at(2).orientations)


def test_the_table_of_tracks(path):
    rows = list(csv.DictReader(export(path, "a.csv", "--every", "2").read_text().splitlines()))
    assert [row["frame"] + row["particle"] for row in rows] == ["00", "01", "02", "10", "11", "12"]
    assert float(rows[4]["x"]) == frame_at(2).positions[1, 0]
    assert (rows[4]["time"], rows[4]["species"]) == ("0.2", "passive")


def test_export_replaces_nothing_unasked(path):
    (path.parent / "a.xyz").write_text("mine")
    assert main(["export", str(path), "-o", str(path.parent / "a.xyz")]) == 2
    assert (path.parent / "a.xyz").read_text() == "mine"
    assert export(path, "a.xyz", "--overwrite").read_text().startswith("3\nLattice=")
