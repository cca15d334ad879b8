"""Runs in a cell: starts, noise and drift, and the commands."""

import json
import re

import numpy as np
import pytest
from model_cases import KT, VISCOSITY, all_separations, system_of, tables
from scipy.integrate import trapezoid

import microrollers as mr
from microrollers._calibration.roller import isolated_roller
from microrollers._cli.main import main
from microrollers._render.flow import Flow
from microrollers._render.scene import Look, Scene
from microrollers._render.views import VIEWS


def start_in(ceiling, fraction, count=150, **particles):
    cell = {"box": {"area_fraction": fraction}, "ceiling": {"height": ceiling}}
    return system_of(particles={"count": count, **particles}, **cell)


def assert_fits(system):
    start, bodies = system.start, system.bodies
    centres, radii = bodies.centres(start.positions, start.orientations), bodies.radii
    assert (system.domain.clearances(centres) >= radii - 1e-9).all()
    i, j = np.triu_indices(len(radii), 1)
    gaps = np.linalg.norm(all_separations(centres, start.box), axis=1) - radii[i] - radii[j]
    assert gaps[bodies.owners[i] != bodies.owners[j]].min() > -1e-9


@pytest.mark.parametrize(
    ("ceiling", "fraction", "particles"),
    [
        (2.1, 0.8, {}),
        (3.9, 1.2, {"weight": 0.03}),
        (6, 1.6, {"weight": -0.03}),
        (6, 1.6, {"polydispersity": 0.1}),
        (150, 1.6, {"weight": 0.03}),
        (150, 1.6, {"weight": -0.03}),
        (20, 3, {}),
        (2.6, 0.3, {"shape": {"kind": "rod", "length": 6}, "orientations": "random"}),
    ],
)
def test_starts_fit_between_the_walls(ceiling, fraction, particles):
    system = start_in(ceiling, fraction, **particles)
    assert_fits(system)
    if ceiling == 150:
        z = system.start.positions[:, 2]
        assert (z if particles["weight"] > 0 else 150 - z).mean() < 3


@pytest.mark.parametrize(
    ("ceiling", "least"), [(2.2, 0.85), pytest.param(5, 1.7, marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_too_full_a_cell_is_refused_with_what_would_fit(ceiling, least):
    with pytest.raises(mr.InputError, match="do not fit between the walls") as refusal:
        start_in(ceiling, 3)
    most = float(re.search(r"up to (\d\.\d+)", str(refusal.value))[1])
    assert most >= least
    assert_fits(start_in(ceiling, most))
    with pytest.raises(mr.InputError):
        start_in(ceiling, 1.15 * most)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ceiling": {"height": "2 a"}}, "ceiling.height: .* at least 2.1"),
        ({"particles": {"positions": [[0, 0, 4.5]]}}, "at or above the ceiling"),
        ({"particles": {"count": 1, "start": {"kind": "uniform", "height": 4}}}, "start.height"),
        (
            {"particles": {"count": 3, "start": {"kind": "chain", "direction": [0, 0, 1]}}},
            "ceiling",
        ),
        ({"particles": {"count": 1, "shape": {"beads": [[0, 0, 0, 1], [0, 0, 3, 1]]}}}, "5 tall"),
        ({"box": {"size": [20, 20]}, "hydrodynamics": {"images": 1}}, "hydrodynamics.images"),
        ({"flow": {"shear_rate": 1}}, "flow.shear_rate: .* centre_speed"),
        ({"flow": {"centre_speed": 1}, "ceiling": None}, r"needs a \[ceiling\]"),
        ({"flow": {"centre_speed": 1}, "ceiling": {"height": 4, "sealed": True}}, "sealed cell"),
        ({"flow": {}}, "give it"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(mr.InputError, match=message):
        system_of(**{"particles": {"count": 1}, "ceiling": {"height": 4}} | changes)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"ceiling": {"height": 4, "sealed": True}}, "Sealing changes nothing"),
        ({"flow": {"centre_speed": 3000}}, "The flow carries particles by up to 3 radii"),
        ({"flow": {"centre_speed": 300}, "contact": {"strength": "4 kT"}}, "The flow presses"),
        ({"flow": {"centre_speed": 2e-5}}, "hardly moves"),
        ({"forces": [mr.HeightTrap(height=6, stiffness=0.01)]}, "into the ceiling"),
        ({"particles": {"count": 2, "weight": -0.03}}, None),
        (
            {
                "particles": {"count": 2, "weight": -0.03},
                "ceiling": {"height": 150},
                "flow": {"centre_speed": 4000},
            },
            None,
        ),
    ],
)
def test_warnings(changes, warning):
    cell = {"particles": {"count": 2}, "ceiling": {"height": 4}}
    found = mr.Simulation(**tables(**cell | changes)).warnings()
    assert any(warning in each for each in found) if warning else not found


def boltzmann(weight, ceiling, strength=6, reach=0.2):
    z = np.linspace(0.9, ceiling - 0.9, 4001)
    gaps = np.array([z, ceiling - z]) - 1
    repulsion = strength * np.where(gaps < 0, 1 - gaps / reach, np.exp(-gaps / reach))
    density = np.exp(-weight * z - repulsion.sum(axis=0))
    return z, density / trapezoid(density, z)


@pytest.mark.slow
@pytest.mark.parametrize("with_drift", [True, False])
def test_boltzmann_heights_between_two_walls(with_drift, monkeypatch):
    """Buoyant spheres, far apart. Without the drift they would crowd at both walls."""
    count, ceiling = 300, 3.6
    if not with_drift:
        monkeypatch.setattr(mr.Mobility, "_divergence", lambda *_: (np.zeros((count, 6)), None))
    simulation = mr.Simulation(
        fluid={"viscosity": 1 / (6 * np.pi), "kT": 1.0},
        particles={
            "radius": 1.0,
            "weight": -1.5,
            "count": count,
            "start": mr.Uniform(area_fraction=1e-4),
        },
        ceiling={"height": ceiling},
        hydrodynamics={"tolerance": 1e-3, "accuracy": 1e-3},
        forces=[mr.SoftRepulsion(strength=6, range=0.2)],
        run={"dt": 0.01, "seed": 1},
    )
    (z, density), heights = boltzmann(-1.5, ceiling), []
    simulation.add_callback(lambda now: heights.append(now.positions[:, 2]))
    simulation.run(500)
    deviations = []
    for power in 1, 2:
        means = np.mean((np.array(heights[50:]) - ceiling / 2) ** power, axis=0)
        expected = trapezoid((z - ceiling / 2) ** power * density, z)
        deviations.append(abs(means.mean() - expected) / means.std() * np.sqrt(count))
    assert (max(deviations) < 3) == with_drift


def test_starts_and_calibration_have_the_boltzmann_heights():
    forces = [mr.SoftRepulsion(strength="6 kT", range=0.2)]
    changes = {"ceiling": {"height": 3.6}, "forces": forces, "box": {"area_fraction": 0.01}}
    system = system_of(particles={"count": 4000, "weight": -1.5 * KT}, **changes)
    z, density = boltzmann(-1.5, 3.6)
    mean, averages = trapezoid(z * density, z), isolated_roller(system.settings).averages()
    assert system.start.positions[:, 2].mean() == pytest.approx(mean, abs=0.012)
    assert averages.mean_height == pytest.approx(mean, abs=1e-3)
    fluid, z, density = mr.Hydrodynamics(1, VISCOSITY, ceiling=3.6), z[::40], density[::40]
    along = [fluid.at([[0, 0, height]]).velocities(np.eye(6)[:1])[0, 0] for height in z]
    assert averages.diffusion == pytest.approx(KT * trapezoid(along * density, z), rel=1e-3)


def test_calibration_feels_forces_on_the_default_species():
    means = [
        isolated_roller(
            mr.Settings(
                **tables(
                    particles={"weight": 0.01},
                    forces=[mr.Yukawa(strength=1, range=0.3, between="wall", species=name)],
                )
            )
        ).averages()
        for name in (None, "particles")
    ]
    assert means[0] == means[1] and means[0].mean_height > 2.5


def test_calibration_feels_a_species_own_wall_potentials_and_constant_force():
    species = [{"name": "charged", "count": 1}, {"name": "plain", "count": 1}]
    forces = [
        mr.Yukawa(strength="6 kT", range=0.2, between="wall", species="charged"),
        mr.Constant(force=[0, 0, 1.5 * KT], species="charged"),
        mr.Morse(strength="5 kT", range=0.1, species="charged", partners="plain"),
    ]
    settings = mr.Settings(**tables(ceiling={"height": 3.6}, species=species, forces=forces))
    z, density = boltzmann(-1.5, 3.6)
    charged, plain = (isolated_roller(settings, each["name"]).averages() for each in species)
    assert charged.mean_height == pytest.approx(trapezoid(z * density, z), abs=1e-3)
    assert plain.mean_height == pytest.approx(1.8) and abs(plain.rolling_slope) < 1e-6


CELL = tables(
    particles={"count": 30, "weight": -0.03},
    run={"dt": 0.002, "steps": 12, "save_every": 2},
    box={"area_fraction": 0.3},
    ceiling={"height": 4.5},
    flow={"centre_speed": {"times": [0, 0.01], "values": [40, 60]}, "direction": [0, 1]},
    forces=[
        mr.Depletion(depletant_radius=0.1, strength="3 kT", between="both"),
        mr.Bonds(stiffness=1, alignment="5 kT", twist="5 kT", within=2.6),
    ],
)


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    mr.Simulation(**CELL, output=(folder := tmp_path_factory.mktemp("cell") / "out")).run()
    return folder


def test_resuming_is_exact(output, tmp_path):
    mr.Simulation(**CELL, output=tmp_path / "out").run(5)
    assert (
        main(
            [
                "run",
                str(tmp_path / "out/run.toml"),
                "-o",
                str(tmp_path / "out"),
                "--resume",
                "--set=run.steps=12",
            ]
        )
        == 0
    )
    assert (mr.load(tmp_path / "out").positions == mr.load(output).positions).all()
    with pytest.raises(mr.InputError, match=r"ceiling\.height was 4\.5"):
        mr.Simulation(**CELL | {"ceiling": {"height": 5}}, output=tmp_path / "out", resume=True)


def test_a_continued_run_keeps_its_welds(output, tmp_path):
    whole = mr.Simulation(**CELL, output=output, resume=True)
    later = mr.Simulation(**CELL, continue_from=output, output=tmp_path / "later")
    np.testing.assert_allclose(later.velocities(), whole.velocities(), atol=1e-9)
    later.run(2)
    again = mr.Simulation.from_file(tmp_path / "later/run.toml", tmp_path / "later", resume=True)
    assert (again.velocities() == later.velocities()).all()
    with pytest.raises(mr.InputError, match="at or above the ceiling"):
        mr.Simulation(**CELL | {"ceiling": {"height": 3}}, continue_from=output)


def test_welds_cannot_be_added_to_bonds_whose_beads_have_turned(tmp_path):
    loose = CELL | {"forces": [mr.Bonds(stiffness=1, within=2.6)]}
    mr.Simulation(**loose, output=tmp_path / "out").run(2)
    with pytest.raises(mr.InputError, match="held no orientations"):
        mr.Simulation(**CELL, continue_from=tmp_path / "out")


def test_check_and_analysis_know_of_the_cell(output, capsys):
    assert main(["check", str(output / "run.toml"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["ceiling"] == 4.5 and figures["wall_shear_rate"] == pytest.approx(240 / 4.5)
    assert figures["gravitational_height"] == pytest.approx(KT / 0.03)
    summary = mr.analysis.analyze(output, lag=0.004).summary()
    assert summary["ceiling"] == 4.5 and summary["upper_fraction"] == 1
    assert summary["direction"] == [0, 1] and 10 < summary["mean_velocity"] < 50


def test_pictures_show_the_ceiling_and_the_background_flow(output):
    run = mr.load(output)
    (axes, *_) = Scene(run, [0], Look(views=["front"], flow=True, width=300)).show(0).axes
    assert axes.get_ylim() == (0, 4.5) and axes.spines["top"].get_linewidth() == 2
    window = np.array([[0, 1], [-8, 8], [0, 4.5]])
    flow, plane = Flow(run, run.frame(0)), (VIEWS["front"], window, np.zeros(3))
    whole = flow.section(*plane)
    flow._background = None
    own = flow.section(*plane).velocity[..., 0]
    assert own[len(own) // 2].mean() < -2, "the particles hold the fluid back"
    parabola = 40 * (1 - (whole.y / 2.25 - 1) ** 2)
    assert (whole.velocity[..., 0] - own).mean(axis=1) == pytest.approx(parabola, abs=1e-9)


def test_a_picture_follows_a_steered_flow_and_a_layer_under_a_high_ceiling(tmp_path):
    cell = tables(0, {"positions": [[0, 0, 148]]}, ceiling={"height": 150})
    simulation = mr.Simulation(**cell, output=tmp_path / "out")
    simulation.steer(flow=mr.Flow(centre_speed=-20))
    simulation.run(1)
    run, window = mr.load(tmp_path / "out"), np.array([[50, 60], [0, 1], [74, 76]])
    section = Flow(run, run.frame(1)).section(VIEWS["side"], window, np.zeros(3))
    assert section.velocity[..., 0].mean() == pytest.approx(-20, rel=1e-3)
    (axes, *_) = Scene(run, [0], Look(views=["side"], width=300)).show(0).axes
    assert axes.get_ylim() == (146, 150) and axes.spines["bottom"].get_linewidth() < 2


def test_a_flow_that_piles_particles_on_obstacles_raises_the_contact():
    def strength(fixed):
        posts = [{"name": "posts", "indices": [0], "fixed": fixed}]
        cell = {"ceiling": {"height": 2.4}, "flow": {"centre_speed": 10}, "species": posts}
        return system_of(particles={"count": 50}, **cell).settings.contact.strength

    assert strength(False) == 4 * KT and strength(True) > 20 * KT
