"""The analysis of real runs finds what suits each, and agrees with its model."""

import numpy as np
import pytest
from synthetic import check_plots, steady_motion, write_run

import microrollers as mr
from microrollers import analysis
from microrollers._settings.run_file import settings_from

RADIUS, KT, VISCOSITY = 1.0, 0.004, 1e-3


def simulate(folder, run, **tables):
    tables = {"fluid": {"viscosity": VISCOSITY, "kT": KT}, "run": run | {"seed": 1}} | tables
    mr.Simulation.from_settings(settings_from(tables), folder).run()
    return mr.load(folder)


@pytest.fixture(scope="module")
def passive(tmp_path_factory):
    run = simulate(
        tmp_path_factory.mktemp("passive"),
        {"dt": 0.04, "steps": 800, "save_every": 2},
        particles={"radius": RADIUS, "weight": 0.03, "count": 64},
        box={"area_fraction": 0.3},
    )
    return run, analysis.analyze(run)


@pytest.mark.slow
def test_a_passive_layer_hears_nothing_of_rollers(passive):
    _, report = passive
    assert not any(word in str(report) for word in ("lane", "rolling", "2a", "front"))
    assert "short-time diffusion" in str(report) and len(repr(report)) < 100
    assert {"structure_factor", "hydrodynamic_function", "number_change"} < set(report.plots)
    check_plots(report)


@pytest.mark.slow
def test_waves_decay_as_the_mobility_says(passive):
    """D(k) S(k) = D₀ H(k), whose two sides come from the frames and from solves."""
    waves, theory = passive[1].scattering, passive[1].hydrodynamic
    seen = np.interp(theory.wavenumbers, waves.wavenumbers, waves.diffusion * waves.structure)
    ratios = seen / (KT / (6 * np.pi * VISCOSITY * RADIUS) * theory.function)
    assert ratios == pytest.approx(1, abs=0.2) and ratios.mean() == pytest.approx(1, abs=0.05)
    assert theory.function[0] > 1.3 * theory.function[-1], "long waves decay faster"


@pytest.mark.slow
def test_heights_lie_on_their_boltzmann_curve(passive):
    table = passive[1].table("height")
    assert np.abs(table.density - table.boltzmann).sum() < 0.1 * table.density.sum()


@pytest.mark.slow
def test_a_dataframe_of_tracks_gives_the_run_s_diffusion_and_structure(passive):
    run, report = passive
    tracks = analysis.analyze(run.to_dataframe(), radius=RADIUS)
    assert tracks.short_time_diffusion.value == pytest.approx(report.short_time_diffusion.value)
    assert tracks.mean_height.value == pytest.approx(report.mean_height.value)
    assert "lane" not in str(tracks) and {"structure_factor", "clusters"} < set(tracks.plots)
    check_plots(tracks)


@pytest.mark.parametrize("save_every", [1, 10], ids=["from the frames", "from the mobility"])
def test_spheres_turn_at_the_rate_of_their_drive(tmp_path, save_every):
    run = simulate(
        tmp_path,
        {"dt": 0.01, "steps": 30, "save_every": save_every},
        fluid={"viscosity": VISCOSITY, "kT": 0},
        particles={"radius": RADIUS, "positions": [[0, 0, 1.5], [9, 0, 1.5]]},
        drive={"kind": "spin", "frequency": 10.0, "axis": [0, 3, -4]},
    )
    report = analysis.analyze(run)
    rates = report.rolling_rate.value, report.yaw_rate.value
    assert rates == pytest.approx((6, -8), rel=0.01)


@pytest.mark.usefixtures("blank_figures")
def test_fixed_particles_count_only_when_asked_for(tmp_path):
    run = simulate(
        tmp_path,
        {"dt": 0.01, "steps": 2, "save_every": 1},
        particles={"radius": RADIUS, "positions": [[0, 0, 1.5]]},
        species=[{"name": "posts", "positions": [[9, 0, 1.5], [19, 0, 1.5]], "fixed": True}],
    )
    options = {}, {"fixed": True}, {"species": "posts"}
    assert [analysis.analyze(run, **each).particles for each in options] == [1, 3, 2]
    apart = analysis.analyze(run, by_species=True, fixed=True, output=tmp_path / "a", format="svg")
    assert {name: part.particles for name, part in apart.species.items()} == {
        "particles": 1,
        "posts": 2,
    }
    assert (tmp_path / "a/species_posts/velocity.svg").exists()


def test_a_cloud_that_moves_on_has_a_front_and_no_steady_structure(tmp_path):
    positions = steady_motion(30, [[40.0, 0]] * 2000)
    positions[..., 0] += 15 * np.sin(2 * np.pi * positions[0, :, 1] / 8)
    report = analysis.analyze(write_run(tmp_path, positions, box=(np.inf, 40)))
    assert (report.front_velocity.value, report.finger_wavelength.value) == pytest.approx((40, 8))
    assert {"front", "fingers"} < set(report.plots) and report.scattering is None
    check_plots(report)
