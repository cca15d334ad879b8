"""The index of a trajectory grows safely, also in files past 2 and 4 GiB."""

import errno
import os

import gsd.fl
import gsd.hoomd
import numpy as np
import pytest

import microrollers as mr
from microrollers._files import gsd_index, gsd_writer
from microrollers._files.frames import Header

HEADER = Header(1.0, np.ones(2), (9.0, 9.0), np.zeros(2, np.int64), ("roller",))
# With loads in each frame, the index is full at frames 9, 20 and 41.
FRAMES = 45


def frame_at(step, loads=True):
    values = np.random.default_rng(step).random((2, 6))
    extras = (values[:, :3], values) if loads else (None, None)
    return mr.Frame(float(step), values[:, :3] + 1, values[:, :4], *extras)


def append(path, steps, loads=True):
    writer = gsd_writer.GsdWriter(path, HEADER)
    try:
        for step in steps:
            writer.append(step, frame_at(step, loads))
        return writer.mark()
    finally:
        writer.close()


def assert_holds(path, count):
    expected = [frame_at(step).positions for step in range(count)]
    np.testing.assert_array_equal(mr.load(path).positions, expected)
    with gsd.hoomd.open(path) as file:
        assert [frame.configuration.step for frame in file] == list(range(count))


def bytes_from(path, offset):
    with open(path, "rb") as file:
        file.seek(offset)
        return file.read()


@pytest.fixture
def path(tmp_path):
    gsd_writer.create_gsd(tmp_path / "a.gsd", HEADER, 0, frame_at(0))
    yield tmp_path / "a.gsd"
    (tmp_path / "a.gsd").unlink()  # pytest keeps old folders, and not every disk has sparse files


@pytest.mark.parametrize("loads", [True, False])
def test_gsd_never_has_to_grow_the_index(path, monkeypatch, loads):
    write = gsd_writer._write

    def watched(file, chunks):
        before = gsd_index.mark(path, 0)
        write(file, chunks)
        assert gsd_index.mark(path, 0).index_location == before.index_location

    monkeypatch.setattr(gsd_writer, "_write", watched)
    assert append(path, range(1, FRAMES), loads).index_capacity >= 512
    assert_holds(path, FRAMES)


@pytest.mark.parametrize("size", [2**31, 2**32], ids=["2GiB", "4GiB"])
def test_a_large_file_is_extended_rewound_and_read(path, size):
    with open(path, "r+b") as file:  # a hole stands in for large frames
        file.seek(size - 1)
        file.write(b"\0")
    middle = append(path, range(1, 15))
    assert middle.index_location > size
    end = append(path, range(15, FRAMES))
    assert_holds(path, FRAMES)
    whole = bytes_from(path, size)

    gsd_index.rewind(path, middle)
    assert_holds(path, 15)
    assert append(path, range(15, FRAMES)) == end
    assert bytes_from(path, size) == whole


def test_a_file_whose_index_gsd_grew_goes_on(path):
    with gsd.fl.open(os.fspath(path), "r+") as file:
        for step in range(1, 15):
            gsd_writer._write(file, gsd_writer._frame_chunks(HEADER, step, frame_at(step)))
    mark, before = gsd_index.mark(path, 15), path.read_bytes()
    append(path, range(15, FRAMES))
    assert_holds(path, FRAMES)
    gsd_index.rewind(path, mark)
    assert path.read_bytes() == before


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("successes", [0, 1])
def test_growth_that_is_cut_short_loses_nothing(path, monkeypatch, error, successes):
    """The writer cleans up after a full disk. An interrupt leaves what a kill would."""
    mark = append(path, range(1, 9))
    append(path, [9])
    whole = path.read_bytes()
    gsd_index.rewind(path, mark)
    write_at, calls = gsd_index._write_at, []

    def failing(file, offset, data):
        calls.append(offset)
        if len(calls) != successes + 1:
            return write_at(file, offset, data)
        if offset >= mark.size:
            write_at(file, offset, data[: len(data) // 2])
        raise error

    monkeypatch.setattr(gsd_index, "_write_at", failing)
    with pytest.raises(type(error)):
        append(path, [9])
    assert_holds(path, 9)
    if isinstance(error, OSError):
        assert gsd_index.mark(path, 9) == mark
    gsd_index.rewind(path, mark)
    append(path, [9])
    assert path.read_bytes() == whole
