"""Start files as people save them give the same particles, or a message that says why not."""

import gsd.hoomd
import numpy as np
import pytest

from microrollers._errors import InputError
from microrollers._files.starts import Start, read_start, start_suffix, write_start
from microrollers._files.tables import table_rows

POSITIONS = np.array([[0.5, -1.25, 1.5], [3.125, 0.0, 2.0]])
CSV = "x,y,z\n0.5,-1.25,1.5\n3.125,0,2\n"
CLONES = "2\n0.5 -1.25 1.5 2 0 0 0\n3.125 0 2 0 0 3 4\n"
XYZ = "2\n\nA 0.5 -1.25 1.5\nB 3.125 0 2\n"


def read(folder, name, text, encoding="utf-8", frame=-1):
    (folder / name).write_bytes(text.encode(encoding))
    return read_start(folder / name, frame)


@pytest.mark.parametrize("name, text", [("a.csv", CSV), ("a.clones", CLONES), ("a.xyz", XYZ)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, name, text, encoding, newline):
    start = read(tmp_path, name, text.replace("\n", newline), encoding)
    np.testing.assert_array_equal(start.positions, POSITIONS)


@pytest.mark.parametrize(
    "text",
    [
        "x;y;z\n0,5;-1,25;1,5\n3,125;0;2\n",
        "sep=;\nx;y;z;;\n0,5;-1,25;1,5;;\n;;;;\n3,125;0;2;;\n",
        "x\ty\tz\n0,5\t-1,25\t1,5\n3,125\t0\t2\n",
        '"x","y","z"\n"0,5","-1,25","1,5"\n"3,125","0","2"\n',
        "Größe, Probe 3\n\nZ (µm), id , X [um],Y\n1.5,a#1,0.5,-1.25\n\n2,b,3.125,0\n",
        "# x y z\n0.5   -1.25 1.5\n# left out\n3.125 0 2.0D0",
        ",x,y,z\n0,5e-1,-1.25,1.5\n1,+3.125,0,2\n",
        "0.5, -1.25, 1.5\n3.125, 0, 2\n",
    ],
)
def test_tables_from_spreadsheets(tmp_path, text):
    np.testing.assert_array_equal(read(tmp_path, "a.CSV", text, "cp1252").positions, POSITIONS)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.csv", "x,y,z\n0,5,1,25,1,5\n", "line 2: expected 3 values.*decimal commas"),
        ("a.csv", "x\ty\tz\n1,250\t0\t2\n", "'1,250' on line 2 could mark decimals or thousands"),
        ("a.csv", "x;y;z\n1.250;0;2,5\n", "mixes commas .* and points"),
        ("a.csv", "x,y,z\n1,2,3\n\n4,NaN,6\n", "line 4: y is 'NaN'"),
        ("a.csv", "x,y,z\n1,2,3\n#N/A,5,6\n", "line 3: x is '#N/A'"),
        ("a.csv", "x,y,z\n1,2,\n", "line 2: z is ''"),
        ("a.csv", "x (nm),y,z\n1,2,3\n", "column x is in 'nm'"),
        ("a.csv", "x,y,z,x\n1,2,3,4\n", "two columns are named x"),
        ("a.csv", "x,y\n1,2\n", "no header that names the columns x, y, z"),
        ("a.csv", "x,y,z,qw\n1,2,3,1\n", "lacks the column qx"),
        ("a.csv", "frame,x,y,z\n0,1,2,3\n1,2,2,3\n", "several frames"),
        ("a.csv", "x,y,z\n1,2,3\n4,5,0\n", "line 3: particle 1, .* at or below the wall"),
        ("a.csv", "x,y,z\n1,2,3\n4,5,6\n1,2,3\n", "line 4: particles 0 and 2 are coincident"),
        ("a.csv", "x,y,z,type\n1,2,3,a\n4,5,6,\n", "line 3: the species is empty"),
        ("a.csv", "x,y,z,type\n1,2,3,a\n4,5,6,A\n", "line 3: .* only in case"),
        ("a.csv", "PK\x03\x04", "spreadsheet"),
        ("a.csv", "", "empty"),
        ("a.clones", "3" + CLONES[1:], "line 1: the count is 3, but 2 rows"),
        ("a.clones", "1" + CLONES[1:], "line 1: the count is 1, but 2 rows"),
        ("a.clones", CLONES[2:], "line 1: expected the number of particles"),
        ("a.clones", "1\n0 0 1 1 0 0\n", "line 2: expected 7 values"),
        ("a.clones", "1\n0 0 1 0 0 0 0\n", "line 2: .* quaternion of zero"),
        ("a.xyz", "3" + XYZ[1:], "line 1: the count is 3, but 2 rows"),
        ("a.xyz", "1" + XYZ[1:], "line 4: expected the number of particles"),
        ("a.npy", CSV, "not a NumPy array"),
        ("a.gsd", CSV, "Cannot read .* as a GSD"),
        ("a.pdb", CSV, "no known kind"),
    ],
)
def test_mistakes_are_named(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, name, text)
    assert name in str(error.value)


def test_a_stray_byte_spoils_no_other_letters(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"22 \xb0C\n" + "x (µm),y,z,type\n1,2,3,é\n".encode())
    assert read_start(tmp_path / "a.csv").species == ["é"]


def test_clones_quaternions_are_normalised_and_comments_skipped(tmp_path):
    start = read(tmp_path, "a.clones", "# made by hand\n\n2 0.7 # count\n" + CLONES[2:])
    np.testing.assert_allclose(start.orientations, [[1, 0, 0, 0], [0, 0, 0.6, 0.8]])


def test_xyz_frames_and_declared_columns(tmp_path):
    text = XYZ + "1\nProperties=id:I:1:orientation:R:4:pos:R:3\n7 0 0 1 0 4 5 6\n"
    assert read(tmp_path, "a.xyz", text, frame=0).species == ["A", "B"]
    last = read(tmp_path, "a.xyz", text)
    assert last.positions.tolist() == [[4, 5, 6]]
    assert last.orientations.tolist() == [[0, 0, 0, 1]]
    with pytest.raises(InputError, match="no frame 2"):
        read(tmp_path, "a.xyz", text, frame=2)


@pytest.mark.parametrize(
    "array, message",
    [
        (np.ones((4, 2)), r"shape \(4, 2\)"),
        (np.ones((0, 3)), "no particles"),
        (np.array([[0, 0, 1], [np.nan, 0, 1]]), "particle 1, .* NaN"),
        (np.array([[0, 0, None]]), "not a NumPy array of numbers"),
    ],
)
def test_bad_arrays(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_start(tmp_path / "a.npy")


def test_any_frame_of_another_programs_gsd_is_unwrapped(tmp_path):
    with gsd.hoomd.open(tmp_path / "a.gsd", "w") as file:
        for image in (0, 2):
            frame = gsd.hoomd.Frame()
            frame.configuration.box = [10, 20, 30, 0, 0, 0]
            particles = frame.particles
            particles.N, particles.types, particles.typeid = 2, ["p", "q"], [1, 0]
            particles.position, particles.image = POSITIONS, [[image, 0, 0], [0, -image, 0]]
            file.append(frame)
    np.testing.assert_array_equal(read_start(tmp_path / "a.gsd", 0).positions, POSITIONS)
    last = read_start(tmp_path / "a.gsd")
    np.testing.assert_array_equal(last.positions - POSITIONS, [[20, 0, 0], [0, -40, 0]])
    assert last.species == ["q", "p"]


@pytest.mark.parametrize("species", [None, ['α, "b"', "#2"] * 10])
def test_a_saved_start_keeps_every_bit(tmp_path, species):
    table = np.random.default_rng(0).random((20, 7))
    np.save(tmp_path / "a.npy", table)
    start = Start(table[:, :3], read_start(tmp_path / "a.npy").orientations, species)
    path = tmp_path / f"copy{start_suffix(start)}"
    write_start(path, start)
    np.testing.assert_equal(vars(read_start(path)), vars(start))


def test_a_column_that_is_also_the_index(tmp_path):
    (tmp_path / "a.csv").write_text("frame,x,frame\n0,1.5,0\n1,2.5,1\n")
    rows = table_rows(tmp_path / "a.csv", ["frame", "x"], ["z"])
    np.testing.assert_equal(rows.numbers(["frame", "x"]), [[0, 1.5], [1, 2.5]])
