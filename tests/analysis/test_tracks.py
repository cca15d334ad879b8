"""Measured tracks: short, gappy, and in pixels."""

import re

import numpy as np
import pandas as pd
import pytest
from synthetic import command_json, random_walk, refusal, steady_motion, two_lanes, write_run

from microrollers import analysis
from microrollers._cli.main import main
from microrollers._errors import InputError

CLEAN = "frame,particle,x,y\n0,0,0,1\n1,0,2.5,1\n3,0,7.5,1\n2,1,50,9\n3,1,52.5,9\n"


@pytest.fixture
def filmed(tmp_path):
    """Two lanes along -y at 0.5 µm a pixel, in tracks of 4 s with a tenth of the sightings lost."""
    rng = np.random.default_rng(5)
    positions = two_lanes(rng, frames=200)
    frame, column = np.indices(positions.shape[:2])
    particle = column + 1000 * ((frame + column) // 40)
    table = np.dstack(
        [-2 * positions[..., 0] + 977 * particle, 2 * positions[..., 1], frame + 7, particle]
    )
    rows = rng.permutation(table[rng.random(frame.shape) < 0.9])
    np.savetxt(tmp_path / "film.csv", rows, "%.3f", ",", header="y,x,frame,particle", comments="")
    return tmp_path / "film.csv"


def test_short_tracks_with_gaps(filmed):
    report = analysis.analyze_tracks(filmed, frame_rate=10, pixel_size=0.5, lag=0.1)
    assert report.direction.tolist() == [0, -1]
    switching = report.switching.switching_time
    for found, exact in (report.mean_velocity, 28), (report.diffusion, 0.1), (switching, 1):
        assert abs(found.value - exact) < 3 * found.error < 0.4 * exact
    assert report.velocity.whole.edges[-1] < 50, "one track was joined to the next"


@pytest.mark.slow
def test_tracks_are_overlaid_with_the_simulations_lanes(filmed, tmp_path, capsys):
    run = write_run(tmp_path / "run", two_lanes(np.random.default_rng(1), 40, 100))
    scales = "--frame-rate", 10, "--pixel-size", 0.5, "--lag", 0.1
    found = command_json(capsys, "analyze", run, "--tracks", filmed, *scales)
    assert found["measured"]["lanes"]["fast"] == found["lanes"]["fast"]
    assert found["measured"]["lanes"]["fast_probability"] == pytest.approx(0.59, abs=0.03)
    assert (run / "analysis" / "measured" / "velocity.csv").exists()


def test_an_exported_run_reads_back(tmp_path):
    run = write_run(tmp_path, steady_motion(9, [[3.0, 0.0]] * 4, height=2.5))
    assert main(["export", str(run), "-o", str(tmp_path / "tracks.csv"), "--every", "2"]) == 0
    report = analysis.analyze_tracks(tmp_path / "tracks.csv", radius=1)
    assert (report.mean_velocity.value, report.high_fraction.value) == pytest.approx((3, 1))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN + "2,0,,\n4,1,NaN,NaN\n",
        CLEAN.replace(",", ";").replace(".", ",").replace("x;y", "X (px);Y (px)"),
        CLEAN.replace(",1,5", ",second,5"),
        "frame,x,y,frame,particle\n0,0,1,0,0\n1,2.5,1,1,0\n2,5,1,2,0\n",
        "frame,particle,x,y\n100,0,0,1\n110,0,25,1\n130,0,75,1\n",
    ],
    ids=["clean", "blank", "spreadsheet", "names", "trackpy's index", "every tenth frame"],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    report = analysis.analyze_tracks(tmp_path / "t.csv", frame_rate=10, pixel_size=0.2)
    assert report.mean_velocity.value == pytest.approx(5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "1,0,3,1\n", "line 7: this particle is in this frame already, on line 3"),
        (CLEAN + "4.5,0,3,1\n", "line 7: frame is 4.5"),
        (CLEAN + "4,,3,1\n", "line 7: no particle"),
        (CLEAN + "4,0,three,1\n", "line 7: x is"),
        (CLEAN + "4e9,0,3,1\n", "stray"),
        (CLEAN.replace("x,y", "x (um),y (um)"), "'um'"),
        ("frame,particle,x,y\n0,0,0,0\n1,1,0,0\n", "Link the tracks"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        analysis.analyze_tracks(tmp_path / "t.csv", frame_rate=10, pixel_size=0.2)


def test_the_frame_rate_is_needed_and_the_table_is_never_replaced(tmp_path, capsys):
    path = tmp_path / "velocity.csv"
    path.write_text(CLEAN)
    assert "--frame-rate" in refusal(capsys, "analyze", path)
    assert "replace" in refusal(capsys, "analyze", path, "--frame-rate", 9, "-o", tmp_path)
    assert path.read_text() == CLEAN


def film(drift=0.0, missed=0.0, noise=0.0):
    """A quarter of an ideal gas with D = 0.05, as a camera sees it twice a second."""
    rng = np.random.default_rng(0)
    paths = rng.uniform(0, 200, (1500, 2)) + random_walk(rng, 120, 1500, 0.5, 0.05, (drift, 0))
    (frame, column), (laps, places) = np.indices(paths.shape[:2]), np.divmod(paths, 200)
    x, y = np.moveaxis(places + rng.normal(0, noise, paths.shape), 2, 0)
    seen = (places < 100).all(axis=2) & (rng.random(x.shape) >= missed)
    columns = {"frame": frame, "particle": column + 1500 * ((laps + 1) @ [1, 9]), "x": x, "y": y}
    return pd.DataFrame({name: values[seen] for name, values in columns.items()})


@pytest.mark.parametrize("flaws", [{}, {"missed": 0.02}, {"drift": 5}])
@pytest.mark.slow
def test_edges_and_gaps_do_not_pass_for_collective_diffusion(flaws):
    report = analysis.analyze(film(**flaws), frame_rate=2)
    waves = report.scattering
    rates = (waves.diffusion * waves.structure)[waves.wavenumbers < 2]
    assert len(rates) > 15 and rates == pytest.approx(0.05, rel=0.25)
    assert report.structure_peak.value < 1.2 and "error of" not in str(report)


@pytest.mark.slow
def test_an_error_of_the_positions_is_pointed_out():
    note = analysis.analyze(film(noise=0.1), frame_rate=2).notes[-1]
    assert float(re.search(r"An error of (\S+) µm", note)[1]) == pytest.approx(0.1, rel=0.05)


def test_lanes_that_run_against_each_other_are_found():
    table = film()
    table["x"] += table.frame * np.where(table.particle % 2, 2.5, -2.5)
    table["x"] -= (
        table.frame * analysis.analyze(table, frame_rate=1, direction="x").mean_velocity[0]
    )
    report = analysis.analyze(table, frame_rate=2)
    assert report.switching.slow_probability.value == pytest.approx(0.5, abs=0.06)
