"""Pictures, checked by measuring them."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image
from synthetic import refusal, steady_motion, write_run

import microrollers as mr
from microrollers._cli.main import main
from microrollers._render.figures import new_figure
from microrollers._render.flow import Flow
from microrollers._render.views import VIEWS


def panels(run, **options):
    found = mr.render(run, width=400, **options)
    pyplot.close("all")
    return found if isinstance(found, list) else [found]


def painted(axes):
    """The coordinates and colours of a panel's pixels, and the area of one."""
    pixels, (columns, rows) = FigureCanvasAgg(axes.figure).print_to_buffer()
    colours = np.frombuffer(pixels, np.uint8).reshape(rows, columns, 4)[::-1, :, :3] / 255
    left, bottom, right, top = np.rint(axes.bbox.extents).astype(int)
    grid = np.stack(np.meshgrid(range(left, right), range(bottom, top)), axis=2).reshape(-1, 2)
    places = axes.transData.inverted().transform(grid + 0.5)
    area = abs(axes.viewLim.size.prod()) / axes.bbox.size.prod()
    return places, colours[grid[:, 1], grid[:, 0]], area


def coloured(axes):
    """Only those that are not grey."""
    places, colours, area = painted(axes)
    kept = np.ptp(colours, axis=1) > 0.15
    return places[kept], colours[kept], area


def simulation(**particles):
    """One body of radius 1, at 3 above the origin."""
    particles = {"radius": 1, "positions": [[0, 0, 3]], **particles}
    return mr.Simulation(fluid={"viscosity": 1, "kT": 1}, particles=particles, run={"dt": 0.01})


def test_a_sphere_is_to_scale_and_in_place_in_every_view(tmp_path):
    run = write_run(tmp_path, np.array([[[33.0, -2.0, 2.5]]]), box=(10, 10))
    views = panels(run, view=("top", "side", "front", "turned"))
    assert views[3].xaxis_inverted(), "or it would be a mirror image"
    for axes, centre in zip(views, [(3, -2), (3, 2.5), (-2, 2.5), (-2, 3)], strict=True):
        places, _, pixel = coloured(axes)
        assert places.mean(axis=0) == pytest.approx(centre, abs=0.03)
        assert len(places) * pixel == pytest.approx(np.pi, rel=0.05)
        assert "µm" in axes.get_xlabel() and "µm" in axes.get_ylabel()


def test_a_sphere_on_the_corner_of_the_box_shows_in_all_four(tmp_path):
    run = write_run(tmp_path, np.array([[[5.0, 5.0, 1.5]]]), box=(10, 10))
    places, _, pixel = coloured(*panels(run, view=["top"]))
    assert len(places) * pixel == pytest.approx(np.pi, rel=0.05)
    assert len(np.unique(np.sign(places), axis=0)) == 4


@pytest.mark.parametrize("colour", ["height", "velocity", "speed", "type", "species"])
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
    (top,) = panels(write_run(tmp_path, positions), view=["top"])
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
        (["--trails", 1], "--trails need two"),
        (["--flow-height", "nan"], "--flow-height must be a positive"),
        (["--colour-limits", 2, 1], "LOW below HIGH"),
        (["--colour-limits", 1, 2, "--colour", "type"], "no scale"),
        (["--scale-bar", 1e4], "Shorten"),
        (["--species", "particle"], "Did you mean 'particles'"),
        (["--width", 300, "--dpi", 300], "--width at least 900"),
        (["--dpi", 1200], "give a --width"),
    ],
)
def test_bad_options_are_named(tmp_path, capsys, options, message):
    run = write_run(tmp_path, steady_motion(1, [[0.0, 0]]))
    assert message in refusal(capsys, "render", run, *options)
    assert [path.name for path in run.iterdir()] == ["trajectory.gsd"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "sid"}, "Did you mean 'side'"),
        ({"view": []}, "no view"),
        ({"color": "mass"}, "no colour"),
        ({"frame": 0.5}, "whole number"),
        ({"window": [0, 1]}, "shape"),
        ({"radius": 2}, "Give it to load"),
        ({"output": "a.gif"}, "output folder"),
        ({"ax": "left"}, "Axes"),
    ],
)
def test_bad_keywords_are_named(options, message):
    with pytest.raises(mr.InputError, match=message):
        mr.render(simulation(), **options)


def test_a_live_simulation_is_drawn_into_the_users_axes_and_in_its_own_units():
    _, (other, axes) = new_figure(2)
    (mine,) = axes.plot([-1, 1], [1, 1], "k")
    assert mr.render(simulation(), ax=axes, view="side", scale_bar=2) is axes
    places, _, pixel = coloured(axes)
    assert places.mean(axis=0) == pytest.approx((0, 3), abs=0.02)
    assert len(places) * pixel == pytest.approx(np.pi, rel=0.03)
    assert mine in axes.lines and not other.has_data()
    assert not any("µm" in text.get_text() for text in axes.figure.findobj(Text))
    with pytest.raises(mr.InputError, match="one view"):
        mr.render(simulation(), ax=other, view=["top", "side"])


def test_spheres_in_vector_files_have_the_resolution_asked_for(tmp_path):
    options = {"view": "top", "bare": True, "key": False, "dpi": 200, "width": 600}
    for name in "a.svg", "a.pdf":
        mr.render(simulation(), tmp_path / name, **options)
    svg, pdf = (tmp_path / "a.svg").read_text("utf-8"), (tmp_path / "a.pdf").read_bytes()
    image = Image.open(io.BytesIO(base64.b64decode(re.findall(r'base64,([^"]*)', svg)[0])))
    assert image.width == pytest.approx(600, rel=0.04) and b"/Width %d" % image.width in pdf
    assert float(re.findall(r'width="([\d.]+)pt', svg)[0]) == pytest.approx(3 * 72, abs=0.01)
    assert "<text" not in svg


def test_the_scale_bar_is_as_long_as_it_says(tmp_path):
    run = write_run(tmp_path, np.array([[[0, 10, 2.0]]]), box=(44, 30))
    (top,) = panels(run, view="top", scale_bar=True, bare=True)
    places, colours, _ = painted(top)
    dark = places[(colours.max(axis=1) < 0.7) & (places[:, 1] < 0)]
    assert np.ptp(dark[:, 0]) == pytest.approx(10, abs=0.3)
    assert "10 µm" in [text.get_text() for text in top.findobj(Text)]


def test_a_raised_sphere_stays_in_the_tilted_view():
    places, _, pixel = coloured(*panels(simulation(), view="tilted"))
    assert len(places) * pixel * np.sin(np.radians(35)) == pytest.approx(np.pi, rel=0.05)


def test_colour_limits_are_the_ends_of_the_bar():
    (top,) = panels(simulation(), view="top", colour_limits=(2, 7))
    assert top.figure.axes[1].get_ylim() == (2, 7)


def test_a_trail_leaves_by_one_edge_and_comes_back_by_the_other(tmp_path):
    path = np.array([[[x, 3.0, 2]] for x in (126, 130, 134, 138, 143, 148)])
    (top,) = panels(write_run(tmp_path, path, box=(40, 20)), view="top", trails=0.4)
    ends = np.array(top.collections[0].get_segments()).clip(-20, 20)[..., 0]
    ends = ends[ends[:, 0] < ends[:, 1]]
    assert sorted(ends.tolist()) == [[-20, -17], [-17, -12], [10, 14], [14, 18], [18, 20]]


@pytest.mark.parametrize("shape", [None, {"kind": "sphere", "blobs": 42}])
def test_the_dark_cap_shows_the_heading(shape):
    live, brightness = simulation(shape=shape), []
    turn = np.radians(120)
    live.steer(orientations=[[np.cos(turn / 2), 0, 0, np.sin(turn / 2)]])
    for spots in False, True:
        places, colours, _ = painted(*panels(live, view="top", spots=spots))
        brightness.append(colours.sum(axis=1))
    x, y = (brightness[0] - brightness[1]) @ places
    assert np.arctan2(y, x) == pytest.approx(turn, abs=0.2)


def test_the_flow_is_cut_through_the_one_roller_and_titled_in_round_numbers(tmp_path):
    positions = np.array([[[0, 0, 1.2], [3, 0, 9], [4.78e-16, 8, 2.5]]])
    species = [
        {"name": "post", "indices": [1], "fixed": True},
        {"name": "roller", "indices": [2], "drive": {"kind": "spin", "frequency": 9}},
    ]
    run = write_run(tmp_path, positions, kinds=["idle", "post", "roller"], species=species)
    views = panels(run, view=["top", "side", "front"], flow=True)
    titles = [axes.get_title("left") + axes.get_title() for axes in views]
    assert [title.rpartition("= ")[2] for title in titles] == ["2.5 µm", "8 µm", "0 µm"]
    assert views[0].figure.axes[3].get_ylim()[1] == pytest.approx(2.5, abs=0.05)
    for name, centre in (None, 8), ("idle", 0):
        (top,) = panels(run, view="top", follow=True, species=name)
        assert np.mean(top.get_ylim()) == pytest.approx(centre)


def test_a_lone_roller_far_ahead_is_no_straggler(tmp_path):
    positions = steady_motion(1, np.zeros((400, 2)))
    positions[0, 0, 0] = 200
    species = [{"name": "fast", "indices": [0], "swim_speed": 5}]
    run = write_run(tmp_path, positions, kinds=["fast"] + ["idle"] * 399, species=species)
    assert panels(run, view="top")[0].get_xlim()[1] > 200


def test_without_a_known_wall_the_view_is_from_the_top(tmp_path):
    run = mr.load(write_run(tmp_path, np.array([[[0, 0, -7.0]]]), kinds=["_a $b$"]))
    run.has_heights = False
    (top,) = panels(run)
    assert top.get_ylabel() == "$y$ (µm)"
    (name,) = top.figure.axes[1].get_legend().get_texts()
    assert name.get_text() == "_a $b$" and not name.get_parse_math()
    assert coloured(*panels(run, view="side"))[0].mean(axis=0) == pytest.approx((0, -7), abs=0.05)


def test_a_movie_plays_in_a_notebook(tmp_path):
    run = write_run(tmp_path, steady_motion(3, [[30.0, 0]]))
    movie = mr.render(
        run, tmp_path / "a.gif", width=200, view="top", bare=True, key=False, trails=1
    )
    assert movie.frames == 3 and repr(movie).endswith("a.gif: 3 frames at 20 a second>")
    (data,) = re.findall(r'src="data:image/gif;base64,(.*)"', movie._repr_html_())
    assert Image.open(io.BytesIO(base64.b64decode(data))).n_frames == 3
    assert not pyplot.get_fignums()


def test_the_users_other_axes_are_left_alone(tmp_path):
    ours, theirs = new_figure(2)[1]
    theirs.plot([1, 2], label="mine")
    mr.render(simulation(), tmp_path / "a.png", ax=ours)
    assert theirs.get_legend() is None
