"""`analyze` on trajectories with known answers."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from synthetic import check_plots, command_json, refusal, steady_motion, two_lanes, write_run

from microrollers import InputError, analysis
from microrollers._cli.main import main
from microrollers.analysis import _layer, _scattering, _survey

SPIN = {"kind": "spin", "frequency": 9.0}


@pytest.fixture(scope="module")
def lanes_run(tmp_path_factory):
    torques = [[0, 2.0, 0]] * 75 + [[0, 1.0, 0]] * 225
    positions = two_lanes(np.random.default_rng(3))
    folder = tmp_path_factory.mktemp("lanes")
    return write_run(
        folder, positions, box=(40, 40), torques=torques, drive=SPIN | {"max_torque": 2}
    )


@pytest.mark.slow
def test_two_lanes_end_in_numbers_figures_and_tables(lanes_run, capsys):
    found = command_json(capsys, "analyze", lanes_run, "--lag", 0.1)
    lanes = found["lanes"]
    for numbers, name, exact in [
        (found, "mean_velocity", 28),
        (found, "high_fraction", 0.6),
        (found, "diffusion", 0.1),
        (lanes, "fast_probability", 0.6 * 0.9856),  # the share within 2.45 standard deviations
        (lanes, "switching_time", 1),
    ]:
        assert abs(numbers[name] - exact) < 3 * numbers[f"{name}_error"] < 0.4 * exact
    assert found["cap_fraction"] == 0.25
    written = {path.name for path in (lanes_run / "analysis").iterdir()}
    assert {"summary.txt", "torque.png", "switching.csv", "structure_factor.png"} < written
    assert not {"front.png", "tilt.png", "hydrodynamic_function.png"} & written
    table = np.genfromtxt(lanes_run / "analysis" / "velocity.csv", delimiter=",", names=True)
    peaks = [table["velocity"][np.argmax(table[f"density_{part}"])] for part in ("low", "high")]
    assert peaks == pytest.approx([10, 40], abs=0.8)


def test_every_plot_shows_its_data_on_labelled_axes(lanes_run):
    report = analysis.analyze(lanes_run, lag=0.1)
    report = replace(report, tilt=report.height)  # which only bodies have
    assert len(report.plots) == 17
    check_plots(report)


def test_given_lanes_replace_the_fit(lanes_run):
    report = analysis.analyze(lanes_run, lag=0.1, lanes=analysis.Lanes((0, 10), (40, 99)))
    assert report.switching.slow_probability.value == pytest.approx(0.2, abs=0.02)


def test_memory_is_bounded_and_means_stay_exact(tmp_path, monkeypatch):
    velocities = np.random.default_rng(0).normal(5, 1, (2000, 2))
    positions = steady_motion(300, velocities)
    positions[..., :2] += 9 * positions[0, :, :2]  # spread out: few pairs to count
    run = write_run(tmp_path, positions, drive=SPIN)
    monkeypatch.setattr(_survey, "MOST_SAMPLES", 10_000)
    monkeypatch.setattr(_scattering, "_MOST_PHASES", 1e7)
    monkeypatch.setattr(_layer, "_MOST_ORDERS", 10_000)
    analysis.analyze(run, until=0.3)  # loads the libraries
    tracemalloc.start()
    report = analysis.analyze(run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < positions.nbytes / 1.5
    assert report.mean_velocity.value == pytest.approx(velocities[:, 0].mean(), rel=1e-12)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, 3),
        ({"drive": SPIN | {"axis": [1, 0, 0]}}, -4),
        ({"drive": SPIN | {"axis": [-4, 3, 9]}}, 5),
        ({"drive": SPIN | {"axis": [0, 0, 1]}}, 3),
        ({"drive": {"kind": "torque", "torque": -1}}, -3),
        ({"field": {"strength": 4, "frequency": 9, "axis": [-1, 0, 0]}}, 4),
        ({"gravity": {"tilt_degrees": 20, "downhill": [0, 2]}}, 4),
    ],
)
def test_velocity_is_along_the_rolling_direction(tmp_path, tables, expected):
    run = write_run(tmp_path, steady_motion(4, [[3.0, 4.0]]), **tables)
    assert analysis.analyze(run).mean_velocity.value == pytest.approx(expected)


def test_reversals_do_not_cancel(tmp_path):
    forth = steady_motion(11, [[3.0, 0.0]])
    frequency = {"times": [0, 1], "values": [9, -9], "period": 2}
    run = write_run(
        tmp_path, np.vstack([forth, forth[-2::-1]]), drive=SPIN | {"frequency": frequency}
    )
    report = analysis.analyze(run)
    assert report.mean_velocity.value == pytest.approx(3)
    assert report.velocity.whole.centres[np.argmax(report.velocity.whole.density)] == pytest.approx(
        3
    )


def test_one_particle_in_a_run_shorter_than_the_lag(tmp_path, capsys):
    run = write_run(tmp_path, steady_motion(2, [[3.0, 0.0]]), drive=SPIN)
    (run / "analysis").mkdir()
    for name in "switching.png", "summary.txt", "history.csv":  # of a version that kept no list
        (run / "analysis" / name).touch()
    found = command_json(capsys, "analyze", run)
    assert (found["mean_velocity"], found["lag"]) == pytest.approx((3, 0.1))
    assert found["mean_velocity_error"] is None and found["lanes"] is None
    assert any("not two lanes" in note for note in found["notes"])
    assert not (run / "analysis" / "switching.png").exists()


def test_saving_replaces_an_earlier_analysis_and_nothing_else(tmp_path, blank_figures):
    run = write_run(tmp_path / "run", two_lanes(np.random.default_rng(0), 9, 5))
    (mine := tmp_path / "front.pdf").write_text("mine")
    for kind in "pdf", "png":
        analysis.analyze(run, output=tmp_path, format=kind)
    assert (tmp_path / "msd.pdf").exists()
    report = analysis.analyze(run, skip=0.2, output=tmp_path)
    assert not (tmp_path / "msd.pdf").exists() and mine.read_text() == "mine"
    mine = mine.rename(tmp_path / "msd.svg")
    with pytest.raises(InputError, match="no analysis wrote"):
        report.save(tmp_path, format="svg")
    assert mine.read_text() == "mine"


def test_a_transient_is_noticed_and_can_be_skipped(tmp_path):
    positions = steady_motion(41, [[3.0, 0.0]] * 2)
    positions[:10] = positions[10]
    run = write_run(tmp_path, positions)
    assert any("not steady" in note for note in analysis.analyze(run).notes)
    steady = analysis.analyze(run, skip=1, until=3.5)
    assert (steady.mean_velocity.value, steady.frames) == pytest.approx((3, 26))
    assert not any("not steady" in note for note in steady.notes)


@pytest.mark.parametrize("kT, noted", [(0.004, False), (4e-21, True)])
def test_a_run_in_its_own_units_is_pointed_out(tmp_path, kT, noted):
    run = write_run(tmp_path, steady_motion(2, [[3.0, 0.0]]), fluid={"viscosity": 1e-3, "kT": kT})
    assert any("units of its own" in note for note in analysis.analyze(run).notes) == noted


@pytest.mark.parametrize(
    "estimate, text",
    [((32.373, 0.012), "32.373 ± 0.012"), ((1.034e-13, 3.2e-14), "(1.03 ± 0.32)e-13")],
)
def test_an_estimate_shows_two_digits_of_its_error(estimate, text):
    assert str(analysis.Estimate(*estimate)) == text


def test_unevenly_saved_frames(tmp_path):
    kept = [0, 2, 4, 6, 10, 12, 13]
    run = write_run(tmp_path, steady_motion(14, [[3.0, 0.0]])[kept], times=0.1 * np.array(kept))
    report = analysis.analyze(run, lag=0.4)
    assert report.mean_velocity.value == pytest.approx(3)
    assert report.displacements.total == pytest.approx((3 * report.displacements.times) ** 2)


def test_species_follow_their_own_drives(tmp_path, capsys, blank_figures):
    species = [{"name": "left", "indices": [0], "drive": SPIN | {"frequency": -9}}]
    positions = steady_motion(3, [[-2.0, 0], [6.0, 0], [8.0, 0]])
    run = write_run(tmp_path, positions, kinds=["left", "a/b", "a/b"], drive=SPIN, species=species)
    found = command_json(capsys, "analyze", run, "--by-species")["species"]
    assert (found["left"]["mean_velocity"], found["a/b"]["mean_velocity"]) == pytest.approx((2, 7))
    assert (run / "analysis" / "velocity_by_species.png").exists()
    assert "left" in refusal(capsys, "analyze", run, "--species", "lefty")


def test_a_config_file_gives_the_same_numbers(tmp_path, capsys, blank_figures):
    run = write_run(tmp_path, steady_motion(5, [[3.0, 0.1]] * 30, height=2.5))
    assert main(["export", str(run), "-o", str(tmp_path / "run.config")]) == 0
    options = "--frame-interval", 0.1, "--radius", 1.3
    found = command_json(capsys, "analyze", tmp_path / "run.config", *options)
    assert (found["mean_velocity"], found["high_fraction"]) == pytest.approx((3, 0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--skip", 50], "Skip less"),
        (["--skip", "nan"], "at least 0"),
        (["--lag", 0], "above zero"),
        (["--lanes", 1, 5, 3, 9], "overlap"),
        (["--frame-rate", 9], "--tracks"),
    ],
)
def test_bad_options_are_named(lanes_run, capsys, options, message):
    assert message in refusal(capsys, "analyze", lanes_run, *options)
