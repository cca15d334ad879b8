"""Other programs' trajectories: unwrapped, timed by their steps, and with heights only if known."""

import gzip
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
from synthetic import steady_motion, write_run

import microrollers as mr
from microrollers._cli.main import main
from microrollers._cli.trajectories import default_output
from microrollers._files.export import export
from microrollers._files.starts import read_start
from microrollers._files.tracks import is_tracks
from microrollers.analysis import analyze

INPUTS = Path(__file__).parent / "inputs"
# Two particles that move by 3 and -4 a frame, in a box from -5 to 15.
TRUE = np.array([[9, 4, 1.25], [1, 8, 2.5]]) + np.arange(6)[:, None, None] * [[3, 0, 0], [0, -4, 0]]
IMAGES = np.floor((TRUE + 5) / 20) * [1, 1, 0]
WRAPPED = TRUE - 20 * IMAGES
BOUNDS = "pp pp ff\n-5 15\n-5 15\n0 10"


def dump(columns, tables, steps=range(0, 600, 100), bounds=BOUNDS, items=lambda step: ""):
    """The rows change their order from frame to frame, as LAMMPS's do."""
    text = ""
    for k, (step, table) in enumerate(zip(steps, tables, strict=False)):
        rows = [f"{i + 1} {2 - i} {' '.join(map(str, row))}\n" for i, row in enumerate(table)]
        text += f"{items(step)}ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(rows)}\n"
        text += f"ITEM: BOX BOUNDS {bounds}\nITEM: ATOMS id type {columns}\n"
        text += "".join(rows[:: (-1) ** k])
    return text


@pytest.fixture
def load(tmp_path):
    def load(text, name="dump.rollers", **options):
        (tmp_path / name).write_bytes((gzip.compress if ".gz" in name else bytes)(text.encode()))
        assert not is_tracks(tmp_path / name)
        return mr.load(tmp_path / name, **options)

    return load


def said(run):
    return " ".join(run.notes)


@pytest.mark.parametrize(
    ("name", "note"), [("wrapped_without_images", "nearest image"), ("uneven_steps", "steps")]
)
def test_samples_move_at_3(name, note):
    run = mr.load(INPUTS / f"{name}.gsd", frame_interval=1)
    np.testing.assert_allclose(np.diff(run.positions[..., 0].T) / np.diff(run.times), 3)
    np.testing.assert_array_equal(run.frame(-1).positions, run.positions[-1])
    assert note in said(run) and run.has_heights


def test_a_wall_at_the_floor_of_the_box(tmp_path, capsys):
    path = INPUTS / "wall_at_box_floor.gsd"
    assert not mr.load(path).has_heights
    assert main(["export", str(path), "-o", str(tmp_path / "a.xyz")]) == 0
    assert "as --wall. The floor of its box is at -10" in capsys.readouterr().err
    assert main(["export", str(path), "-o", str(tmp_path / "b.xyz"), "--wall", "-10"]) == 0
    heights = read_start(tmp_path / "b.xyz").positions[:, 2]
    np.testing.assert_allclose(heights, [1.2, 1.3, 1.2, 1.4], atol=1e-5)
    with pytest.raises(mr.InputError, match="wall is not at 0"):
        mr.load(path, wall=0)


def write_gsd(path, positions, images=None):
    with gsd.hoomd.open(path, "w") as file:
        for rows in positions:
            frame = gsd.hoomd.Frame()
            frame.configuration.box = [20, 20, 20, 0, 0, 0]
            frame.particles.N, frame.particles.position = len(rows), rows
            frame.particles.image = images
            file.append(frame)
    return path


def test_images_in_the_first_frame_alone(tmp_path):
    images = np.array([[3, 0, 0], [-2, 1, 0]])
    run = mr.load(write_gsd(tmp_path / "a.gsd", WRAPPED - [5, 5, 0], images))
    np.testing.assert_allclose(run.positions, TRUE - [5, 5, 0] + 20 * images)


def test_frames_too_far_apart_to_unwrap(tmp_path):
    write_gsd(tmp_path / "a.gsd", [[[x, 0, 1]] for x in (-9, 0, 9, -2)])
    run = mr.load(tmp_path / "a.gsd")
    assert run.positions[:, 0, 0].tolist() == [-9, 0, 9, -2]
    assert run.box == (20, 20) and "stay wrapped" in said(run)
    mr.render(run, tmp_path / "a.png", width=200)
    assert '"paths": false' in mr.view(run).html
    assert not mr.load(export(run, tmp_path / "a.xyz")).has_paths
    for needing_paths in (
        run.to_dataframe,
        lambda: analyze(run),
        lambda: mr.render(run, trails=1),
        lambda: mr.render(run, colour="velocity"),
        lambda: mr.view(run, colour="speed"),
        lambda: export(run, tmp_path / "a.csv"),
    ):
        with pytest.raises(mr.InputError, match="too far apart.*--box inf inf"):
            needing_paths()
    assert mr.load(tmp_path / "a.gsd", box=(None, None)).positions[-1, 0, 0] == -2


@pytest.mark.parametrize(
    ("columns", "tables", "wrapped"),
    [
        ("xu yu zu", TRUE, False),
        ("x y z ix iy iz", np.dstack([WRAPPED, IMAGES]), False),
        ("xsu ysu z", (TRUE + [5, 5, 0]) / [20, 20, 1], False),
        ("x y z", WRAPPED, True),
        ("xs ys zs", (WRAPPED + [5, 5, 0]) / [20, 20, 10], True),
    ],
)
@pytest.mark.parametrize("name", ["dump.txt", "a.lammpstrj.gz"])
def test_every_style_of_positions(load, name, columns, tables, wrapped):
    run = load(dump(columns, tables), name, frame_interval=0.5)
    np.testing.assert_allclose(run.positions, TRUE, atol=1e-12)
    assert (run.box, run.species_names, run.times[-1]) == ((20, 20), ("2", "1"), 2.5)
    assert run.has_heights and ("nearest image" in said(run)) == wrapped


def test_a_tilted_box(load):
    sheared = WRAPPED - IMAGES[..., 1:2] * [4, 0, 0]
    run = load(dump("x y z", sheared, bounds="xy xz yz pp pp ff\n-5 19 4\n-5 15 0\n0 10 0"))
    np.testing.assert_allclose(run.positions, TRUE, atol=1e-12)
    assert "tilted" in said(run)


def test_stated_units_times_sizes_and_orientations(load):
    def items(step):
        return "ITEM: UNITS\nnano\n" * (step == 0) + f"ITEM: TIME\n{step * 1e6}\n"

    tables = np.dstack([1e3 * TRUE, np.tile([1400, 0.6, 0, 0, 0.8], (6, 2, 1))])
    columns = "xu yu zu diameter quatw quati quatj quatk"
    run = load(dump(columns, tables, bounds="pp pp ff\n0 2e4\n0 2e4\n0 1e4", items=items))
    np.testing.assert_allclose(run.positions, TRUE)
    np.testing.assert_allclose([*run.radii, run.times[3]], [0.7, 0.7, 0.3])
    assert run.orientations[2, 1].tolist() == [0.6, 0, 0, 0.8] and not run.notes


def test_a_step_that_two_runs_share_counts_once(load):
    run = load(dump("x y z", WRAPPED[[0, 1, 1, 2]], [0, 10, 10, 20]))
    np.testing.assert_allclose(run.positions, TRUE[:3])
    assert run.times.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "text", [dump("x y", TRUE[..., :2]), dump("x y z", TRUE, bounds="ff ff ff\n0 9\n0 9\n1 9")]
)
def test_no_heights_in_a_plane_or_above_another_floor(load, text):
    assert not load(text).has_heights


def test_a_dump_cut_anywhere_gives_only_true_frames(load):
    text = dump("xu yu zu", TRUE[:2] * [1, 1, 0] + [0, 0, 1.25])
    for end in range(text.rindex("ITEM: TIMESTEP"), len(text) - 1):
        assert len(load(text[:end])) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dump("vx vy vz", TRUE), "no positions"),
        (dump("x y z", [TRUE[0], TRUE[1, :1]]), "frame 1 has other particles"),
        (dump("x y z", TRUE).replace("ATOMS\n2", "ATOMS\n1"), "line 11: expected an ITEM"),
        (dump("x y z", TRUE).replace("12.0", "-nan"), "line 22: x is '-nan'"),
        ("", "ends before the atoms"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(mr.InputError, match=message):
        load(text, "a.dump")


def test_plain_xyz_as_lammps_writes_it(load):
    text = "".join(
        f"2\nAtoms. Timestep: {step}\n" + "".join(f"1 {x} {y} {z}\n" for x, y, z in WRAPPED[k])
        for k, step in enumerate([0, 50, 100, 200])
    )
    run = load(text, "a.xyz", box=(20, 20), frame_interval=2)
    np.testing.assert_allclose(run.positions, TRUE[:4])
    assert run.times.tolist() == [0, 2, 4, 8]


def test_xyz_to_and_from_ase(tmp_path):
    import ase.io

    positions = steady_motion(3, [[200.0, 0.0]] * 2)
    folder = write_run(tmp_path, positions, box=(45, np.inf), kinds=["particles", "big one"])
    frames = ase.io.read(export(folder, tmp_path / "a.xyz"), ":")
    np.testing.assert_array_equal([atoms.positions for atoms in frames], positions)
    assert frames[0].arrays["type"].tolist() == ["particles", "big_one"]
    assert (frames[0].pbc.tolist(), frames[0].cell[0, 0]) == ([True, False, False], 45)
    ours = mr.load(tmp_path / "a.xyz")
    np.testing.assert_array_equal(ours.positions, positions)
    assert (ours.times.tolist(), ours.box, ours.notes) == ([0, 0.1, 0.2], (45, np.inf), ())

    theirs = [ase.Atoms("SiO", x, cell=[20, 20, 9], pbc=[1, 1, 0]) for x in WRAPPED]
    ase.io.write(tmp_path / "b.xyz", theirs)
    np.testing.assert_allclose(mr.load(tmp_path / "b.xyz").positions, TRUE)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"every": 0}, "No frames"), ({"last": 9}, "no frame 9"), ({"first": 0.5}, "whole numbers")],
)
def test_export_checks_its_frames(tmp_path, options, message):
    with pytest.raises(mr.InputError, match=message):
        export(INPUTS / "dump.lammpstrj", tmp_path / "a.xyz", **options)


def test_metres_that_are_not_stated(load):
    text = dump("xu yu zu", 1e-6 * TRUE, bounds="pp pp ff\n0 2e-5\n0 2e-5\n0 1e-5")
    with pytest.raises(mr.InputError, match="different units.*--radius"):
        load(text)
    assert load(text, radius=1e-6).box == (2e-5, 2e-5)


@pytest.mark.parametrize(
    ("name", "stem"),
    [("dump.a", "dump.a"), ("dump.a.gz", "dump.a"), ("a.1.XYZ.gz", "a.1"), ("a.csv", "a")],
)
def test_default_names_lose_only_a_format(tmp_path, name, stem):
    assert default_output(tmp_path / name, "picture.png", ".png") == tmp_path / f"{stem}.png"


def test_export_opens_a_file_as_load_does(tmp_path):
    path = INPUTS / "wall_at_box_floor.gsd"
    assert mr.load(export(path, tmp_path / "a.xyz", wall=-10)).has_heights
    cell = mr.load(export(path, tmp_path / "b.xyz"))._reader._stamps[0].cell
    assert cell.floor < -9 and cell.edges[2, 2] > 0
    with pytest.raises(mr.InputError, match="Cannot export"):
        export(None, tmp_path / "c.xyz")
    with pytest.raises(mr.InputError, match="must be a path"):
        export(path, 3)
