"""Every result at the sizes of --quick, against theory and the paper, and the command itself."""

import csv
import json
from functools import cache

import numpy as np
import pytest

import microrollers as mr
from microrollers._cli.main import main
from microrollers._examples import PAPER_RUN
from microrollers._reproduce import lanes
from microrollers._reproduce import study as study_module
from microrollers._reproduce.catalogue import CATALOGUE
from microrollers._reproduce.setups import isolated_rollers, run_table
from microrollers._reproduce.study import Study
from microrollers._settings.run_file import read_settings

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("reproduction"), quick=True)
    return cache(lambda name: CATALOGUE[name].make(study))


@pytest.fixture(scope="module")
def value(result):
    def find(name, quantity):
        (row,) = (row for row in result(name).rows if row.quantity.startswith(quantity))
        return row.value

    return find


@pytest.mark.parametrize("name", CATALOGUE)
def test_numbers_are_finite_and_axes_are_labelled(result, name):
    figure, rows, _ = result(name)
    assert np.isfinite([row.value for row in rows]).all()
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    assert all(
        axes.has_data() and "(" in axes.get_xlabel() and axes.get_ylabel() for axes in panels
    )


def test_spin_outruns_constant_torque_and_the_cap_matters_little(value):
    capped, spin = value("velocities", "Mean V, capped"), value("velocities", "Mean V, spin")
    assert capped == pytest.approx(spin, rel=0.06)
    assert value("velocities", "Mean V, constant") < 0.92 * capped
    assert value("velocities", "Share of torques beyond mB") > 0.7


@pytest.mark.parametrize("lubrication", ["full", "wall"])
def test_the_lanes_hold_their_shares_only_with_pair_lubrication(lubrication, tmp_path, monkeypatch):
    """With 400 rollers, for standard errors of 0.012 in the shares and 0.2 s in the time."""
    changes = ["particles.count=400", "run.steps=1500", "hydrodynamics.images="]
    settings = read_settings(PAPER_RUN, [*changes, f"hydrodynamics.lubrication={lubrication}"])
    monkeypatch.setattr(lanes, "dense_run", lambda study, name: study.simulate(name, settings))
    slow, fast, time = (row.value for row in lanes.lanes(Study(tmp_path)).rows[:3])
    # From an independent implementation. The paper has 0.28, 0.62 and 1.5 s.
    agree = [abs(slow - 0.278) < 0.025, abs(fast - 0.649) < 0.025, abs(time - 1.4) < 0.4]
    assert all(agree) if lubrication == "full" else not any(agree[1:])


def test_a_ceiling_slows_the_rollers_and_a_back_flow_slows_them_more(value):
    cells = "no ceiling", "150 µm, sealed", "6a, open", "6a, sealed"
    speeds = [value("ceiling", f"Mean V, {cell}") for cell in cells]
    assert speeds == sorted(speeds, reverse=True) and speeds[2] == pytest.approx(10.9, rel=0.1)


@pytest.mark.parametrize(("fraction", "measured"), [(0.02, 0.0434), (0.34, 0.0325)])
def test_a_passive_monolayer_diffuses_as_measured(value, fraction, measured):
    assert value("passive", f"D at φ = {fraction}") == pytest.approx(measured, rel=0.12)


def test_the_calibration_is_the_paper_s(value):
    assert value("calibration", "Critical torque") == pytest.approx(2.0, abs=0.05)
    assert value("calibration", "Magnetic moment") == pytest.approx(5.0, abs=0.05)
    assert value("calibration", "Error of the fit") == pytest.approx(11.5, abs=1)


def test_a_roller_follows_a_slow_field_and_slips_in_a_fast_one(value):
    slope = value("calibration", "Rolling slope")
    assert value("frequency", "Slope") == pytest.approx(slope, rel=0.2)
    assert value("frequency", "V at 20 Hz") < 0.25 * 20 * slope


def test_pair_lubrication_slows_a_dense_monolayer_under_torque(value):
    assert value("monolayer", "φ of the highest V, torque, no pair") == 0.8
    assert value("monolayer", "V at φ = 0.8, torque (") < value(
        "monolayer", "V at φ = 0.5, torque ("
    )


@pytest.mark.parametrize(
    ("name", "percent"), [("Xtt", 0.3), ("Ytt", 0.3), ("Ytr", 4.1), ("Xrr", 0.2), ("Yrr", 1)]
)
def test_the_paper_s_formulas_are_close_to_the_exact_series(value, name, percent):
    assert value("wall", f"{name}: worst error of the formula") < percent


def test_more_blobs_come_closer_to_the_corrected_mobility(value):
    """The low rollers differ most. A histogram of so few samples would show mainly its noise."""
    ours, coarse, fine = (
        value("multiblob", f"Suspension: mean V below 2a, {n}") for n in ("corrected", 12, 42)
    )
    assert abs(fine - ours) < 0.7 * abs(coarse - ours)
    assert value("multiblob", "Tetrahedron, gap 5: error, corrected") < 1.5


def test_preconditioners_halve_the_iterations_in_a_monolayer(value):
    none = value("gmres", "Iterations at φ = 0.4, none")
    assert all(value("gmres", f"Iterations at φ = 0.4, {n}") < 0.6 * none for n in ("P1", "DILU"))


def test_the_integrators_have_their_orders(value):
    assert value("accuracy", "Order at kT = 0, STS") == pytest.approx(2, abs=0.15)
    assert value("accuracy", "Order at kT = 0, Euler") == pytest.approx(1, abs=0.15)


def test_an_interrupted_run_goes_on_and_a_finished_one_is_kept(tmp_path, monkeypatch):
    settings, starts = isolated_rollers({"count": 3}, run=run_table(0.01, 0.2, 0.05)), []

    def advance(simulation, progress, run=mr.Simulation.run):
        starts.append(simulation.step)
        run(simulation, 10)

    with monkeypatch.context() as patch:
        patch.setattr(mr.Simulation, "run", advance)
        for _ in range(3):
            run = Study(tmp_path / "broken").simulate("few", settings)
    assert starts == [0, 10]
    assert np.array_equal(run.positions, Study(tmp_path).simulate("few", settings).positions)
    with pytest.raises(mr.InputError, match="delete"):
        Study(tmp_path).simulate("few", isolated_rollers({"count": 4}, run=settings.run))


def test_a_solve_is_kept_unless_it_is_damaged_or_of_another_version(tmp_path, monkeypatch):
    study, path = Study(tmp_path), tmp_path / "solves" / "one.npz"
    assert study.remember("one", float, 1) == study.remember("one", float, 2) == 1
    whole = path.read_bytes()
    for damaged in b"", b"text", whole[: len(whole) // 2]:
        path.write_bytes(damaged)
        assert study.remember("one", float, len(damaged)) == len(damaged)
    monkeypatch.setattr(study_module, "__version__", "another")
    assert study.remember("one", float, 3) == 3


def test_the_command_prints_and_writes_the_same_table(tmp_path, capsys):
    command = ["reproduce", "wall", "--quick", "-o", str(tmp_path)]
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    again = capsys.readouterr()
    assert "Solving" not in again.err
    found = json.loads(again.out)["wall"]
    with open(tmp_path / "quick" / "wall.csv", encoding="utf-8-sig") as file:
        written = [(row["quantity"], float(row["value"])) for row in csv.DictReader(file)]
    assert written == [(row["quantity"], row["value"]) for row in found["rows"]]
    assert all(quantity in printed for quantity, _ in written)
    assert "--quick" in printed
    assert (tmp_path / "quick" / "wall.png").read_bytes().startswith(b"\x89PNG")


def test_the_list_and_wrong_names(tmp_path, capsys):
    assert main(["reproduce", "--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(CATALOGUE)
    assert main(["reproduce", "wall", "lane", "-o", str(tmp_path / "out")]) == 2
    assert "lanes" in capsys.readouterr().err
    assert main(["reproduce", "-o", str(tmp_path / "out")]) == 2
    assert not (tmp_path / "out").exists()
