"""An input file of RigidMultiblobsWall becomes the same run, with all that is lost listed."""

import math
from pathlib import Path

import pytest

import microrollers as mr
from microrollers._cli.main import main

REFERENCE = Path(__file__).parents[3] / "shared/reference/rmw/inputfile_rollers_exp.dat"
INPUT = """\
# two spheres
dt 0.5
dt 0.002   # the last one counts
n_steps 40
n_save\t4
eta 2e-3
kT 0.004
g 0.05
blob_radius 0.8
periodic_length 25 0 0
blob_blob_force_implementation numba
repulsion_strength 0.02
debye_length 0.1
repulsion_strength_wall 0.03
debye_length_wall 0.2
repulsion_strength_firm 0.016
Lub_Cut 5
seed 9007199254740993
random_state state.pickle
colour green
structure shapes/sphere.vertex shapes/two.clones
"""


@pytest.fixture
def translate(tmp_path):
    for folder in ("shapes", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "shapes/sphere.vertex").write_text("1\n0.0 0.0 0.0\n")
    (tmp_path / "shapes/dimer.vertex").write_text("2\n0 0 -1\n0 0 1\n")
    (tmp_path / "shapes/two.clones").write_text("2\n0 0 1 1 0 0 0\n3 0 1 1 0 0 0\n")
    (tmp_path / "shapes/one.clones").write_text("1\n0 5 1 1 0 0 0\n")
    (tmp_path / "shapes/high.clones").write_text("1\n0 5 3 1 0 0 0\n")
    output = tmp_path / "elsewhere/run.toml"

    def run(text, *options):
        (tmp_path / "input.dat").write_text(text)
        return main(
            ["import-rmw", str(tmp_path / "input.dat"), "-o", str(output), *options]
        ), output

    return run


def test_every_key_arrives(translate, capsys):
    status, output = translate(INPUT)
    assert status == 0
    simulation = mr.Simulation.from_file(output)
    settings = simulation.settings
    assert simulation.positions.tolist() == [[0, 0, 1], [3, 0, 1]]
    assert settings.fluid == mr.Fluid(viscosity=2e-3, kT=0.004)
    assert (settings.particles.radius, settings.particles.weight) == (0.8, 0.05)
    assert settings.box.size == (25, math.inf)
    assert settings.hydrodynamics == mr.HydrodynamicsOptions(images=1, tolerance=1e-8)
    assert settings.contact == mr.Contact(strength=0.016, delta=0.01)
    assert settings.forces == (
        mr.SoftRepulsion(strength=0.02, range=0.1, between="pairs"),
        mr.SoftRepulsion(strength=0.03, range=0.2, between="wall"),
    )
    assert settings.run == mr.Run(dt=0.002, steps=40, save_every=4, seed=9007199254740993)
    for told in (capsys.readouterr().err, output.read_text()):
        for words in ("Ignored keys: random_state, colour.", "no [drive]", "Lub_Cut", "radius 1"):
            assert words in told


def test_set_adds_what_the_file_cannot_say(translate):
    drive = ["--set", "drive.kind=spin", "--set", "drive.frequency={times=[0,1],values=[9,-9]}"]
    _, output = translate(INPUT, "--set", "box.area_fraction=0.01", *drive)
    settings = mr.Simulation.from_file(output).settings
    assert settings.box == mr.Box(area_fraction=0.01)
    assert settings.drive.frequency.values == (9, -9)


def test_structures_add_up_and_pair_forces_can_be_off(translate):
    text = INPUT.replace("numba", "None") + "structure shapes/sphere.vertex shapes/one.clones\n"
    simulation = mr.Simulation.from_file(translate(text)[1])
    assert simulation.state.species.tolist() == [0, 0, 1]
    assert [force.between for force in simulation.settings.forces] == ["wall"]


def test_a_vertex_files_radius_is_its_spheres_own(translate, tmp_path, capsys):
    (tmp_path / "shapes/small.vertex").write_text("1\n0 0 0 0.4\n")
    output = translate(INPUT + "structure shapes/small.vertex shapes/one.clones\n")[1]
    suspension = mr.Simulation.from_file(output)._system.suspension
    assert suspension.radii.tolist() == [0.8, 0.8, 0.4] and (suspension.weights == 0.05).all()
    assert "in place of blob_radius" in capsys.readouterr().err


def test_bodies_their_slips_and_obstacles_arrive(translate, tmp_path):
    (tmp_path / "shapes/pair.vertex").write_text("2 0.25 0\n0 0 0\n0.5 0 0\n")
    (tmp_path / "shapes/a.slip").write_text("2\n-3 0 0\n-3 0 0\n")
    text = INPUT.replace(
        "sphere.vertex shapes/two.clones", "pair.vertex shapes/two.clones shapes/a.slip"
    )
    status, output = translate(text + "obstacle shapes/sphere.vertex shapes/one.clones\n")
    simulation = mr.Simulation.from_file(output)
    system = simulation._system
    assert status == 0 and system.bodies.blobs.tolist() == [True] * 4 + [False]
    assert system.suspension.weights.tolist() == [0.1, 0.1, 0.05] and (
        system.bodies.radii == pytest.approx(0.8)
    )
    assert system.fixed.tolist() == [False, False, True]
    assert simulation.settings.species[0].slip == ((-3, 0, 0),) * 2
    assert "obstacle" not in output.read_text().partition("Ignored keys")[2].partition("\n")[0]


def test_one_structure_of_bodies_weighs_g_for_each_blob(translate):
    settings = mr.Simulation.from_file(
        translate(INPUT.replace("sphere.v", "dimer.v").replace("two.cl", "high.cl"))[1]
    ).settings
    assert settings.particles.weight == 0.1 and len(settings.particles.shape.blobs) == 2


@pytest.mark.parametrize(("free", "kind"), [("True", "torque"), ("False", "spin")])
def test_the_rollers_drive_arrives(translate, free, kind):
    output = translate(INPUT + f"omega_one_roller 0 -31.4159 0\nfree_kinematics {free}\n")[1]
    drive = mr.Simulation.from_file(output).settings.drive
    assert (drive.kind, drive.axis) == (kind, (0, -1, 0)) and drive.frequency == pytest.approx(
        5, 1e-5
    )


def test_forces_that_live_in_scripts_are_stated_first(translate, tmp_path):
    (tmp_path / "user_defined_functions.py").write_text("")
    output = translate(INPUT + "body_body_force_torque_implementation python\n")[1]
    _, first, second, *rest = output.read_text().split("\n#\n")
    assert "NOT CARRIED OVER: user_defined" in first and "NOT CARRIED OVER: body_body" in second
    assert "body_body" not in "".join(rest)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("colour green", "domain no_wall", "line 20: the domain is no_wall"),
        ("colour green", "mobility_blobs_implementation C++_no_wall", "with no wall"),
        ("structure", "articulated", "no articulated bodies"),
        ("colour green", "hydro_interactions 0", "always has hydrodynamic"),
        ("two.clones", "none.clones", "none.clones"),
        ("g 0.05", "g 0,05", "line 8: g is '0,05'"),
        ("n_steps 40", "n_steps 4.5", "line 4: n_steps"),
        ("dt 0.002", "dt 0", "run.dt"),
        ("structure", "#", "no structure line"),
    ],
)
def test_refusals_write_nothing(translate, capsys, old, new, message):
    status, output = translate(INPUT.replace(old, new))
    assert (status, output.exists()) == (2, False)
    assert message in capsys.readouterr().err


@pytest.mark.skipif(not REFERENCE.exists(), reason="the authors' input is not at hand")
def test_the_authors_input(tmp_path):
    assert main(["import-rmw", str(REFERENCE), "-o", str(tmp_path / "run.toml")]) == 0
    simulation = mr.Simulation.from_file(tmp_path / "run.toml")
    assert simulation.positions.shape == (2048, 3)
    assert simulation.settings.run == mr.Run(dt=0.01, steps=2500, save_every=1, seed=1)
