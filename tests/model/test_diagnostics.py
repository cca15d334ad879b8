import numpy as np
import pytest
from model_cases import KT, VISCOSITY, system_of

from microrollers._checks.diagnostics import warnings_for
from microrollers._checks.scales import scales_of
from microrollers._examples import PAPER_RUN
from microrollers._model.system import build_system
from microrollers._settings.run_file import read_settings

MAGNETS = ["drive=", "field.strength=4", "field.frequency=9", "particles.moment=0.5"]
STRONG_MAGNETS = [*MAGNETS, "particles.moment=20", 'forces=[{kind="dipoles"}]']


def warnings(*overrides):
    return warnings_for(build_system(read_settings(PAPER_RUN, ["particles.count=30", *overrides])))


def test_sound_runs_get_no_warning():
    assert warnings() == []
    assert warnings(*MAGNETS, "run.dt=0.002") == []
    reduced = ["fluid.kT=1", "fluid.viscosity=1", "particles.radius=1", "particles.weight=4"]
    assert warnings(*reduced, "drive=", "forces=") == []


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["fluid.viscosity=0.957"], "centipoise"),
        (["fluid.temperature=22"], "Celsius"),
        (["fluid.kT=4.1e-21"], "joules"),
        (["fluid.kT=4.1"], "pN·nm"),
        (["particles.radius=1e-6", "forces="], '"1e-06 m"'),
        (["particles.radius=1015"], '"1015 nm"'),
        (["particles.weight=3.1e-15"], "buoyant_mass"),
        (["particles.weight=30", "contact.strength=4 kT"], "The weight presses"),
        (["drive.max_torque=", "drive.frequency=90", "contact.strength=4 kT"], "The drive presses"),
        (["particles.weight=-0.03"], "weight is negative"),
        (["fluid.kT=25", "box=", "particles.weight=0"], 'temperature = "25 degC"'),
        (["hydrodynamics.method=grid", "hydrodynamics.accuracy=1e-8"], "direct sum stands in"),
        (["particles.weight=0"], "no equilibrium height"),
        (["forces.0.strength=8"], "multiples of kT"),
        (["forces.0.range=4"], "40 nm"),
        (["drive.max_torque=2e-18"], "far below"),
        (["run.dt=0.1"], "relaxation time of the pair repulsion"),
        (["field.strength=4"], "acts on nothing"),
        ([*MAGNETS, "particles.moment=5e-16"], "m·B"),
        ([*MAGNETS, "field.frequency=50"], "turns by 180°"),
        ([*STRONG_MAGNETS, "contact.strength=4 kT"], "touching dipoles"),
        (STRONG_MAGNETS, "relaxation time of the pair repulsion"),
        (["box=", "particles.positions=[[0,0,0.5]]"], "inside a wall"),
        (["box=", "particles.positions=[[0,0,2],[1,0,2]]"], "deep overlap"),
        (["box=", "particles.positions=[[0,0,1200]]"], "radii up"),
        (['forces=[{kind="trap", stiffness=1, centre=[90,0,1]}]', "box="], "in one step"),
    ],
)
def test_slips_are_noticed(overrides, message):
    assert message in "\n".join(warnings(*overrides))


def test_scales_match_their_definitions():
    system = system_of(
        particles={"radius": 2, "count": 1, "weight": 0.01},
        gravity={"tilt_degrees": 60},
        drive={"kind": "spin", "frequency": 3},
        forces=[{"kind": "height_trap", "height": 200, "stiffness": 50}],
    )
    scales, drag = scales_of(system), 12 * np.pi * VISCOSITY
    assert scales.gravitational_height == pytest.approx(KT / 0.005)
    assert scales.diffusion_time == pytest.approx(4 * drag / KT)
    assert scales.peclet_number == pytest.approx(6 * np.pi * 4 * drag / KT)
    assert scales.stiffest_force == "height trap"
    assert scales.relaxation_time == pytest.approx(drag / 50, rel=0.02)
