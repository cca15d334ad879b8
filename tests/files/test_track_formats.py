"""Tracks as programs save them: 3 particles move at 6 µm/s along x, at 2 frames a second."""

import gzip
import pickle
import sys
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from synthetic import command_json, refusal, steady_motion, write_run

import microrollers as mr
from microrollers._files.export import export
from microrollers._files.tracks import is_tracks, read_tracks

INPUTS = Path(__file__).parent / "inputs"
PARTICLE, FRAME = np.indices((3, 6)).reshape(2, -1)
X, Y = 10.0 + 20 * PARTICLE + 3 * FRAME, 5 + 7 * PARTICLE + 0.1 * (-1) ** FRAME
TABLE = pd.DataFrame({"y": Y, "x": X, "mass": 150.5, "frame": FRAME, "particle": PARTICLE})
MATRIX = np.column_stack([X, Y, 0 * X + 150, FRAME + 1, PARTICLE + 1])


def check(source, frame_rate=2, pixel_size=None, **options):
    """The notes, once the tracks have proved to be the true ones."""
    tracks = read_tracks(source, frame_rate, pixel_size, **options)
    np.testing.assert_allclose(tracks.positions, np.column_stack([X, Y]))
    assert (tracks.frames.tolist(), tracks.tracks.tolist()) == (FRAME.tolist(), PARTICLE.tolist())
    assert tracks.interval == pytest.approx(0.5)
    return " ".join(tracks.notes)


@pytest.fixture
def saved(tmp_path):
    def save(header, row, end="", name="t.csv", encoding="utf-8"):
        values = zip(PARTICLE.tolist(), FRAME.tolist(), X.tolist(), Y.tolist(), strict=True)
        text = header + "".join(row(*each) + "\n" for each in values) + end
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize("path", sorted(INPUTS.glob("tracks*")), ids=lambda path: path.name)
def test_samples(path):
    assert is_tracks(path)
    if "unlinked" in path.name:
        with pytest.raises(mr.InputError, match="not linked.*trackpy.link"):
            check(path)
    else:
        states_units = "trackmate" in path.name or "imaris" in path.name
        assert ("taken as µm" in check(path, heights=True)) != states_units


def test_a_flat_z_gives_no_heights():
    assert "no heights" in check(INPUTS / "tracks_flat_z.csv", heights=True)
    assert "from the wall" in check(TABLE.assign(z=FRAME - 3), heights=True)
    assert read_tracks(TABLE.assign(z=FRAME + 1), 2, 0.5, True).positions[5, 2] == 3


def test_trackmate_states_its_rate_and_leaves_spots_unlinked():
    path = INPUTS / "tracks_trackmate7.csv"
    assert "in no track are skipped: 1 of the 19" in check(path, frame_rate=None)
    assert check(pd.read_csv(path), frame_rate=None)
    assert "states 2 frames a second" in " ".join(read_tracks(path, 30).notes)


def test_old_trackmate_without_a_calibration(saved):
    header = " ,Label,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
    loose = "19,ID9,9,None,1,5,5,0,0,0\n"
    path = saved(header, lambda p, f, x, y: f"1,ID1,1,{p + 9},9,{x},{y},0,{f}.000,{f}", loose)
    check(path)
    with pytest.raises(mr.InputError, match="--frame-rate"):
        check(path, frame_rate=None)


def test_manual_tracking_saves_text_as_xls(saved):
    header = " \tTrack n°\tSlice n°\tX\tY\tDistance\tVelocity\tPixel Value\n"
    for encoding in "cp1252", "utf-8", "mac-roman":
        row = lambda p, f, x, y: f"1\t{p + 1}\t{f + 1}\t{10 * x:g}\t{10 * y:g}\t-1\t-1\t255"  # noqa: E731
        check(saved(header, row, name="Results.xls", encoding=encoding), pixel_size=0.1)


def test_crocker_and_griers_columns_below_a_title(saved):
    assert "Crocker" in check(saved("Sample 3\n\n", lambda p, f, x, y: f"{x} {y} 9 2 0.1 {f} {p}"))


def test_mosaics_full_report(saved):
    def row(p, f, x, y):
        return f"\n%% Trajectory {p + 1}\n" * (f == 0) + f"{f} {x} {y} 0.0 2 3 4 5 6 0.1"

    check(saved("% Configuration:\n% \tKernel radius: 3\n%\t\t66.5 55.5 8.0\n", row))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Track;X (nm);Y (nm);t (ms)", lambda p, f, x, y: f"{p};{x * 1e3};{y * 1e3};{500 * f}"),
        ("id,x_mm,y_mm,time_s", lambda p, f, x, y: f"{p},{x / 1e3},{y / 1e3},{7 + f / 2}"),
        (
            "Position X,Position Y,Unit,Collection,Time [min],Time Index,Parent,ID",
            lambda p, f, x, y: f"{x / 1e3},{y / 1e3},mm,Position,{f / 120},{f + 1},{p},{x}",
        ),
    ],
)
def test_stated_units_are_used(saved, header, row):
    assert not check(saved(header + "\n", row), frame_rate=None)


def test_rounded_times_give_the_true_rate():
    frames = np.arange(300)
    table = pd.DataFrame({"id": 0, "x": frames, "y": 0, "t": np.round(frames / 30, 3)})
    tracks = read_tracks(table.drop([7, 8]))
    assert (tracks.interval, tracks.frames[-1]) == (pytest.approx(1 / 30, rel=1e-4), 299)


def test_any_columns_can_be_chosen(saved):
    named = saved("A run\nNr,x,Bild,cx,cy\n", lambda p, f, x, y: f"b{p},0,{f},{x},{y}")
    check(named, columns={"particle": "nr", "frame": "Bild", "x": "cx", "y": "cy"})
    check(named, columns={"particle": 0, "frame": 2, "x": 3, "y": 4})
    bare = saved("A run\n", lambda p, f, x, y: f"{f / 2} {p} {x} {y}")
    check(bare, frame_rate=None, columns={"time": 0, "particle": 1, "x": 2, "y": 3})
    assert read_tracks(pd.DataFrame(MATRIX + X[:, None] * [0, 0, 1, 0, 0]), 2, None, True, {"z": 2})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("frame,id,x (px),y (px)\n0,0,1,1\n1,0,2,1\n", {}, "Give --pixel-size"),
        ("frame,id,x (inch),y (inch)\n0,0,1,1\n1,0,2,1\n", {}, "'inch'.*calibration"),
        ("a,b,c,d\n0,0,1,1\n", {}, "it has 'a, b, c, d'.*--columns"),
        ("frame,id,x,y\n0,0,1,1\n", {"columns": {"x": "u"}}, "no column 'u'.*frame, id, x, y"),
        ("frame,id,x,y\n0,0,1,1\n", {"columns": {"w": "x"}}, "no column 'w' to choose"),
        ("frame,id,x,y,x\n0,0,1,1,2\n", {}, "two columns are named x"),
        ("frame,id,x,y\n", {}, "no rows"),
        ("id,t,x,y\n0,0,1,1\n0,0.4,1,1\n0,1,1,1\n", {}, "not evenly spaced"),
        ("0 0 10.5 5.1\n1 0 13.5 4.9\n", {}, "no header.*--columns"),
        ("10.5 5.1 1\n13.5 4.9 2\n", {}, "link it"),
        ("", {}, "empty"),
        ("PK\x03\x04", {}, "as an Excel workbook"),
        ("MATLAB 5.0", {}, "as a MATLAB file"),
    ],
)
def test_mistakes_are_named(tmp_path, text, options, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(mr.InputError, match=message):
        read_tracks(tmp_path / "t.csv", 2, **options)


def test_gzip(tmp_path):
    TABLE.to_csv(path := tmp_path / "t.csv.gz")
    assert is_tracks(path) and check(path)
    path.write_bytes(gzip.compress(TABLE.to_csv().encode())[:-20])
    with pytest.raises(mr.InputError, match="copy is complete"):
        check(path)


def test_the_sheet_with_tracks_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Filmed on", "Monday"])
    for title in "first", "second":
        sheet = book.create_sheet(title)
        for row in [["Sample 3"], [], list(TABLE), *TABLE.to_numpy().tolist()]:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert "sheet 'second' holds tracks too" in check(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    "variables",
    [
        {"pos": MATRIX[:, :4], "image": np.eye(9), "fps": 2, "tr": MATRIX},
        {"run": {name: TABLE[name].to_numpy() for name in TABLE}},
        {"X": X, "Y": Y, "frame": FRAME, "id": PARTICLE, "size": [512, 512]},
    ],
)
def test_matlab_workspaces(tmp_path, variables):
    scipy.io.savemat(tmp_path / "t.mat", variables)
    check(tmp_path / "t.mat")


def test_matlabs_hdf5(tmp_path):
    with h5py.File(tmp_path / "t.mat", "w", userblock_size=512) as file:
        file["tr"] = MATRIX.T
    with open(tmp_path / "t.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    check(tmp_path / "t.mat")


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["PandasHDFStore", "PandasHDFStoreBig", "PandasHDFStoreSingleNode"]
)
def test_trackpys_stores(tmp_path, kind):
    import trackpy

    with getattr(trackpy, kind)(str(tmp_path / "t.h5")) as store:
        for _, frame in TABLE.groupby("frame"):
            store.put(frame)
    check(tmp_path / "t.h5")


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_pandas_stores_are_read_without_running_their_pickles(tmp_path, layout):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    path = tmp_path / "t.h5"
    TABLE.assign(label="a").to_hdf(path, key="tracks", format=layout, complevel=3)
    with h5py.File(path, "r+") as file:
        file["tracks"].attrs["encoding"] = np.bytes_(pickle.dumps(Trap(), 0))
    check(path)
    assert not (tmp_path / "sprung").exists()


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(mr.InputError, match=r'needs openpyxl.*pip install "\.\[files\]"'):
        check(INPUTS / "tracks.xlsx")


@pytest.mark.parametrize(
    "table",
    [
        TABLE.sample(frac=1, random_state=0),
        TABLE.set_index("frame", drop=False),
        TABLE.set_index(["particle", "frame"]),
        TABLE.reindex(range(20)).convert_dtypes(),
        pd.DataFrame(MATRIX),
        read_tracks(TABLE, 2).to_dataframe(),
    ],
)
def test_dataframes_go_in(table):
    check(table)


def test_a_dataframes_clock_may_be_one_of_pandas():
    check(TABLE.assign(time=pd.to_timedelta(500 * FRAME, "ms")), frame_rate=None)


def test_a_run_comes_out_as_a_dataframe_and_as_the_same_csv(tmp_path):
    positions = steady_motion(4, [[3.0, 0.0]] * 3)
    run = mr.load(write_run(tmp_path, positions, kinds=["b", "a", "b"]))
    table = run.to_dataframe()
    assert table.iloc[7].tolist() == [2, 1, *positions[2, 1], 0.2, "a"]
    written = pd.read_csv(export(run, tmp_path / "a.csv"), dtype={"species": "category"})
    pd.testing.assert_frame_equal(table, written)
    np.testing.assert_array_equal(read_tracks(table, heights=True).positions[:4], positions[:, 0])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tracks.xlsx", "tracks.mat", "tracks.dat"])
def test_the_command(tmp_path, capsys, blank_figures, name):
    words = "analyze", INPUTS / name, "-o", tmp_path
    found = command_json(capsys, *words, "--frame-rate", 2)
    assert found["mean_velocity"] == pytest.approx(6, rel=1e-3)
    assert "--frame-rate" in refusal(capsys, *words)


@pytest.mark.parametrize("times", [500 * FRAME, np.rint(33.3 * FRAME)])
@pytest.mark.parametrize("rate", [None, 2])
def test_whole_times_that_may_be_milliseconds(times, rate):
    table = TABLE.drop(columns="frame").assign(time=times)
    with pytest.raises(mr.InputError, match="--columns time=time.*--columns frame=time"):
        check(table, rate)
    check(table, columns={"time": "time"})


def test_every_second_frame_without_a_header():
    table = pd.DataFrame(MATRIX * [1, 1, 1, 2, 1])
    with pytest.raises(mr.InputError, match="--columns frame=3"):
        check(table, 4)
    check(table, 4, columns={"frame": 3})


@pytest.mark.parametrize("form", ["{}_um", "Δ{}", "∆{}", "{} (px)", "{}'"])
def test_a_plain_x_wins(form):
    others = pd.DataFrame({form.format("x"): 3 * X, form.format("y"): 3 * Y})
    check(others.join(TABLE))


def test_columns_that_are_not_plainly_x():
    with pytest.raises(mr.InputError, match="Δy, Δx.*--columns"):
        check(TABLE.rename(columns={"x": "Δx", "y": "Δy"}))
    with pytest.raises(mr.InputError, match="'x_um' and 'x_px'"):
        check(TABLE.rename(columns={"x": "x_um"}).assign(x_px=3 * X))


@pytest.mark.parametrize("gap", [" ", ", "])
def test_units_after_a_space_or_comma(saved, gap):
    header = f"particle;x{gap}nm;y{gap}nm;time{gap}ms\n"
    assert not check(saved(header, lambda p, f, x, y: f"{p};{x * 1e3};{y * 1e3};{500 * f}"), None)


def test_a_time_with_a_unit_wins():
    check(TABLE.assign(**{"time": 500 * FRAME, "time (s)": FRAME / 2}), None)


def test_pixels_in_the_plane_and_micrometres_above():
    table = TABLE.rename(columns={"x": "x (px)", "y": "y (px)"}).assign(z_um=FRAME + 1)
    assert read_tracks(table, 2, 0.5, True).positions[0].tolist() == [5, 2.55, 1]
    with pytest.raises(mr.InputError, match="Leave out --pixel-size"):
        check(TABLE.rename(columns={"x": "x (nm)"}), pixel_size=0.5)


def test_a_column_of_species_does_not_make_a_table_ours():
    assert "taken as seconds" in check(TABLE.assign(time=FRAME / 2, species="a"), None)


def test_a_clock_with_a_time_zone():
    check(TABLE.assign(time=pd.to_datetime(500 * FRAME, unit="ms", utc=True)), None)


def test_stores_with_a_multiindex_or_named_particles(tmp_path):
    TABLE.set_index(["frame", "particle"]).to_hdf(path := tmp_path / "t.h5", key="t")
    check(path)
    named = TABLE.assign(particle=[f"p{k}" for k in PARTICLE])
    named.to_hdf(path, key="t", mode="w")
    with pytest.raises(mr.InputError, match='with text.*format="table"'):
        check(path)
    named.to_hdf(path, key="t", mode="w", format="table")
    check(path)
