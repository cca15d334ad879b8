"""Pictures, checked by measuring them."""

import numpy as np
import pytest
from PIL import Image
from synthetic import refusal, steady_motion, write_run

import microrollers as mr
from microrollers._cli.main import main
from microrollers._render.flow import Flow
from microrollers._render.scene import Look, Scene
from microrollers._render.views import VIEWS


def panels(folder, **look):
    run = mr.load(folder)
    figure = Scene(run, range(len(run)), Look(width=600, **look)).show(len(run) - 1)
    return [axes for axes in figure.axes if axes.images]


def coloured(axes):
    """The coordinates and colours of the pixels that are not grey, and the area of one."""
    pixels = np.asarray(axes.images[0].get_array()) / 255
    pixels = pixels[..., :3] * pixels[..., 3:]
    left, right, bottom, top = axes.images[0].get_extent()
    rows, columns = np.nonzero(np.ptp(pixels, axis=2) > 0.2)
    size = np.array([right - left, top - bottom]) / pixels.shape[1::-1]
    places = [left, bottom] + (np.column_stack([columns, rows]) + 0.5) * size
    return places, pixels[rows, columns], size.prod()


def test_a_sphere_is_to_scale_and_in_place_in_every_view(tmp_path):
    run = write_run(tmp_path, np.array([[[33.0, -2.0, 2.5]]]), box=(10, 10))
    views = panels(run, views=("top", "side", "front"))
    for axes, centre in zip(views, [(3, -2), (3, 2.5), (-2, 2.5)], strict=True):
        places, _, pixel = coloured(axes)
        assert places.mean(axis=0) == pytest.approx(centre, abs=0.03)
        assert len(places) * pixel == pytest.approx(np.pi, rel=0.05)
        assert "µm" in axes.get_xlabel() and "µm" in axes.get_ylabel()


def test_a_sphere_on_the_corner_of_the_box_shows_in_all_four(tmp_path):
    run = write_run(tmp_path, np.array([[[5.0, 5.0, 1.5]]]), box=(10, 10))
    places, _, pixel = coloured(*panels(run, views=["top"]))
    assert len(places) * pixel == pytest.approx(np.pi, rel=0.05)
    assert len(np.unique(np.sign(places), axis=0)) == 4


@pytest.mark.parametrize("colour", ["height", "velocity", "type"])
def test_the_high_fast_sphere_is_yellow_and_hides_the_low_one(tmp_path, colour):
    positions = np.array([[[-5, 0, 4], [0, 0, 1.2]], [[0, 0, 4], [0, 0, 1.2]]])
    run = write_run(tmp_path, positions, kinds=["high", "low"])
    top, side = panels(run, colour=colour)
    _, colours, _ = coloured(top)
    assert np.all(colours[:, 1] > colours[:, 2])
    places, colours, _ = coloured(side)
    assert np.array_equal(colours[:, 2] < colours.max(axis=1), places[:, 1] > 2.6)


def test_a_straggler_does_not_shrink_the_picture(tmp_path):
    positions = steady_motion(1, np.zeros((400, 2)))
    positions[0, 0, 0] = 4e4
    (top,) = panels(write_run(tmp_path, positions), views=["top"])
    assert top.get_xlim() == pytest.approx((-22, 22), abs=1)


def test_the_flow_turns_with_the_roller_and_stops_at_the_wall(tmp_path):
    run = mr.load(write_run(tmp_path, np.array([[[0, 0, 30.0]]]), torques=[[0, 1.0, 0]]))
    window = np.array([[-6, 6], [-6, 6], [0, 34.0]])
    section = Flow(run, run.frame(0)).section(VIEWS["side"], window, np.zeros(3))
    column = np.argmin(np.abs(section.x))
    rotlet = 1 / (8 * np.pi * 1e-3 * 4**2)
    assert section.velocity[-1, column, 0] == pytest.approx(rotlet, rel=0.02)
    assert section.speed[0].max() < 1e-6 * rotlet
    assert all(axes.collections for axes in panels(tmp_path, flow=True))


def test_stills_and_movies(tmp_path):
    run = str(write_run(tmp_path, steady_motion(5, [[30.0, 0], [5.0, 0]])))
    assert main(["render", run, "--view", "tilted", "--spots", "--follow", "--width", "400"]) == 0
    assert Image.open(tmp_path / "picture.png").width == 400
    assert main(["render", run, "-o", f"{run}/a.gif", "--every", "2", "--width", "300"]) == 0
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    assert main(["render", run, "-o", f"{run}/a.mp4", "--first", "1", "--width", "301"]) == 0
    assert ffmpeg.count_frames_and_secs(f"{run}/a.mp4")[0] == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "a.avi"], ".gif"),
        (["--frame", 9], "no frame 9"),
        (["--every", 2], "--frame"),
        (["--window", 5, 1, 0, 1], "X0 below X1"),
        (["--colour", "velocity"], "one frame"),
        (["--flow", "--view", "tilted"], "top, side and front"),
    ],
)
def test_bad_options_are_named(tmp_path, capsys, options, message):
    run = write_run(tmp_path, steady_motion(1, [[0.0, 0]]))
    assert message in refusal(capsys, "render", run, *options)
    assert [path.name for path in run.iterdir()] == ["trajectory.gsd"]
