"""The isolated roller against the paper, against theory, and against its own fit."""

import math
import tomllib

import numpy as np
import pytest
from synthetic import command_json, refusal

import microrollers as mr
from microrollers._calibration.fit import fit_repulsion
from microrollers._calibration.roller import isolated_roller
from microrollers._cli.main import main
from microrollers._examples import PAPER_RUN
from microrollers._render.figures import new_figure
from microrollers._settings.run_file import read_settings, settings_from


def test_the_papers_parameters(tmp_path, capsys):
    measured = "--diffusion", 0.103, "--rolling-slope", "223 nm", "-o", tmp_path / "map.png"
    slip = "--slip-frequency", 9.8, "--field", "40 G"
    found = command_json(capsys, "calibrate", PAPER_RUN, *measured, *slip)
    # From an independent implementation. The paper has 2.0, 5.0e-16 and 11.5%.
    assert found["diffusion"] == pytest.approx(0.1136, abs=1e-4)
    assert found["rolling_slope"] == pytest.approx(0.2323, abs=1e-4)
    assert found["critical_torque"] == pytest.approx(2.003, abs=1e-3)
    assert found["magnetic_moment"] * 1e16 == pytest.approx(5.01, abs=0.01)
    assert found["error"] == pytest.approx(0.111, abs=1e-3)
    assert found["fit"]["error"] <= found["error"] and (tmp_path / "map.png").exists()

    assert found["fit"]["strength"] < 20 * 0.00407, "too stiff for the paper's time step"
    (force,) = tomllib.loads(found["run_file_lines"])["forces"]
    pasted = [f"--set=forces.0.{key}={force[key]}" for key in ("strength", "range")]
    again = command_json(capsys, "calibrate", PAPER_RUN, *pasted)
    assert again["diffusion"] == pytest.approx(found["fit"]["diffusion"], rel=1e-3)


@pytest.mark.parametrize("radius", [1.0, 3e-6])
def test_far_from_the_wall_faxens_series_hold(radius):
    trap = {"kind": "height_trap", "height": 10 * radius, "stiffness": 1e4 / radius**2}
    tables = {"fluid": {"viscosity": 2.0, "kT": 1.0}, "particles": {"radius": radius}}
    found = isolated_roller(settings_from(tables | {"forces": [trap], "run": {"dt": 1}})).averages()
    x = 0.1
    hindrance = 1 - 9 * x / 16 + x**3 / 8 - 45 * x**4 / 256 - x**5 / 16
    assert found.diffusion == pytest.approx(hindrance / (12 * math.pi * radius), rel=1e-5)
    push = x**4 / 8 * (1 - 3 * x / 8)  # on a turning sphere that is held in place
    assert found.rolling_slope / radius == pytest.approx(2 * math.pi * push * hindrance, rel=0.005)
    torque = 16 * math.pi * radius**3 * 2 * math.pi * (1 + 5 * x**3 / 16)
    assert found.critical_torque(1.0) / torque == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("kT, labelled", [(0.004, True), (0.01, False)])
def test_only_the_default_units_are_named(capsys, kT, labelled):
    assert main(["calibrate", str(PAPER_RUN), f"--set=fluid.kT={kT}"]) == 0
    assert ("µm" in capsys.readouterr().out) == labelled


@pytest.mark.parametrize(
    "change", ["contact.delta=0.1", "contact.delta=0.001", "particles.weight=3"]
)
def test_the_roller_has_the_simulations_own_mobility_and_forces(change):
    changes = [change, "forces=", "drive=", "box=", "particles.count=1"]
    simulation = mr.Simulation.from_file(PAPER_RUN, overrides=changes)
    system, state, kT = simulation._system, simulation.state, simulation.settings.kT
    heights = state.radius * (1 + np.sinh(np.linspace(-6.5, 8.5, 1501)) / 1000)
    forces, mobilities = np.zeros((2, len(heights)))
    for k, place in enumerate(np.outer(heights, [0, 0, 1])[:, None]):
        forces[k] = system.loads(state.moved(place, state.orientations, 0))[0, 2]
        mobilities[k] = system.hydrodynamics.at(place).velocities(np.eye(6)[:1])[0, 0]
    energies = -np.cumsum(forces * np.gradient(heights)) + forces * np.gradient(heights) / 2
    weights = np.exp((energies.min() - energies) / kT) * np.gradient(heights)
    found = isolated_roller(read_settings(PAPER_RUN, changes)).averages()
    assert found.diffusion == pytest.approx(kT * weights @ mobilities / weights.sum(), rel=1e-3)
    assert found.mean_height == pytest.approx(weights @ heights / weights.sum(), rel=1e-3)


def test_a_light_sphere_floats_a_gravitational_height_up():
    settings = read_settings(PAPER_RUN, ["forces.0.strength=0", "particles.weight=1e-4"])
    height = isolated_roller(settings).averages().mean_height
    assert height == pytest.approx(1.0155 + settings.kT / 1e-4, rel=1e-3)


@pytest.mark.parametrize("known_range", [None, 0.15])
def test_the_fit_finds_a_known_repulsion(known_range):
    truth = read_settings(PAPER_RUN, ["forces.0.strength=0.02", "forces.0.range=0.15"])
    measured = isolated_roller(truth).averages()
    roller = isolated_roller(read_settings(PAPER_RUN))
    fit = fit_repulsion(roller, measured.diffusion, measured.rolling_slope, known_range)
    assert (fit.strength, fit.range) == pytest.approx((0.02, 0.15), rel=1e-3)
    assert not fit.at_edge


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--diffusion", 0.1], "--rolling-slope"),
        (["--field", 4], "--slip-frequency"),
        (["--set", "fluid.kT=0"], "kT above zero"),
        (["--set", "particles.weight=0"], "Nothing holds"),
        (["--set", "particles.weight=-0.03"], "weight is negative"),
        (["--set", "contact.strength=0", "--set", "forces.0.strength=0"], "sinks"),
        (["--species", "ghost"], "no species"),
        (["--slip-frequency", "9 um"], "--slip-frequency: "),
        (["--diffusion", 0.1, "--rolling-slope", 0.2, "-o", "a.doc"], ".pdf"),
    ],
)
def test_bad_input_is_named(capsys, options, message):
    assert message in refusal(capsys, "calibrate", PAPER_RUN, *options)


def test_the_function_takes_settings_and_units_and_plots_the_heights():
    found = mr.calibrate(read_settings(PAPER_RUN), slip_frequency="9.8 Hz", field="40 G")
    assert found.magnetic_moment == pytest.approx(5.0e-16, rel=0.01, abs=0)  # the paper's
    assert found.fit is None and "error" not in found.summary() and len(repr(found)) < 100
    _, (axes,) = new_figure()
    assert found.plot(axes) is axes
    heights, density = axes.lines[0].get_data()
    assert np.trapezoid(density, heights) == pytest.approx(1, abs=2e-3)
    with pytest.raises(mr.InputError, match="`field` and `slip_frequency`"):
        mr.calibrate(PAPER_RUN, field=4)


@pytest.mark.parametrize("overrides", [{"particles.weight": 0.01}, "particles.weight=0.01"])
def test_overrides_apply_to_a_file_without_a_run_table(tmp_path, overrides):
    path = tmp_path / "a.toml"
    path.write_text("[fluid]\nviscosity = 1\nkT = 1\n[particles]\nradius = 1\n")
    assert mr.calibrate(path, overrides=overrides).mean_height == pytest.approx(101, rel=2e-3)


def test_a_figure_without_a_fit_is_written_only_if_asked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["calibrate", str(PAPER_RUN)]) == 0
    assert main(["calibrate", str(PAPER_RUN), "-o", "heights.svg"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["heights.svg"]
