import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from model_cases import KT, tables

import microrollers as mr
from microrollers._schema import units
from microrollers._settings.run_file import read_settings, settings_to_toml

SAMPLE = Path(__file__).parents[1] / "samples" / "run-v1.toml"
SMALL = """\
[fluid]
viscosity = 1e-3
temperature = 300

[particles]
radius = 2.0
count = 20

[[forces]]
kind = "height_trap"
height = 2.2
stiffness = 1

[[forces]]
kind = "soft_repulsion"
strength = 0.03
range = 0.04

[run]
dt = 0.01
"""


@pytest.fixture
def read(tmp_path):
    def read(text=SMALL, overrides=(), encoding="utf-8"):
        (tmp_path / "run.toml").write_bytes(text.encode(encoding))
        return read_settings(tmp_path / "run.toml", overrides)

    return read


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("1.02 um", units.LENGTH, 1.02),
        ("1.02µm", units.LENGTH, 1.02),
        ("1.02 μm", units.LENGTH, 1.02),
        ("40 nm", units.LENGTH, 0.04),
        ("0.96 cP", units.VISCOSITY, 0.96e-3),
        ("0.96 mPa·s", units.VISCOSITY, 0.96e-3),
        ("0.96 mPa s", units.VISCOSITY, 0.96e-3),
        ("22 degC", units.TEMPERATURE, 295.15),
        ("22 °C", units.TEMPERATURE, 295.15),
        ("9 Hz", units.FREQUENCY, 9),
        ("9 1/s", units.FREQUENCY, 9),
        ("9 s^-1", units.FREQUENCY, 9),
        ("9 rad/s", units.FREQUENCY, 9 / (2 * np.pi)),
        ("540 rpm", units.FREQUENCY, 9),
        ("360 deg/s", units.FREQUENCY, 1),
        ("2e-18 N*m", units.TORQUE, 2),
        ("2e-18 Nm", units.TORQUE, 2),
        ("4.1 pN nm", units.ENERGY, 4.1e-3),
        ("1e-6 N/m", units.STIFFNESS, 1),
        ("40 G", units.FLUX_DENSITY, 4),
        ("0.004 T", units.FLUX_DENSITY, 4),
        ("5e-16 A m²", units.MOMENT, 0.5),
        ("5e-13 emu", units.MOMENT, 0.5),
        ("1e-7 N/A^2", units.PERMEABILITY, 0.1),
        ("1 rad", units.ANGLE, 180 / np.pi),
        ("30°", units.ANGLE, 30),
        ("40 %", units.NUMBER, 0.4),
    ],
)
def test_units_convert(text, dimension, expected):
    assert units.parse_quantity(text, dimension) == pytest.approx((expected, 0, 0))


def test_kt_and_the_radius_are_units_in_python_too():
    forces = [
        mr.SoftRepulsion(strength="8 kT", range="0.04 a"),
        mr.HeightTrap(height="1.1a", stiffness="2000 kT/a^2"),
    ]
    particles = {"radius": "2000 nm", "positions": [["3 a", 0, "1.5 a"]], "weight": "2 kT/um"}
    settings = mr.Settings(**tables(particles=particles, forces=forces))
    soft, trap = settings.forces
    assert (soft.strength, soft.range) == pytest.approx((8 * KT, 0.08))
    assert (trap.height, trap.stiffness) == pytest.approx((2.2, 500 * KT))
    assert settings.particles.positions[0] == pytest.approx((6, 0, 3))
    assert settings.particles.weight == pytest.approx(2 * KT)


def test_weight_from_a_mass_or_a_density():
    def weight(**keys):
        particles = mr.Particles(radius=2, **keys)
        return mr.Settings(**tables() | {"particles": particles}).particles.weight

    assert weight(buoyant_mass="3.1e-15 kg") == pytest.approx(3.1e-15 * 9.80665 * 1e12)
    newtons = 700 * 4 / 3 * np.pi * 2e-6**3 * 9.80665
    assert weight(density_difference="0.7 g/cm^3") == pytest.approx(newtons * 1e12)


def test_plain_numbers_load_neither_pint_nor_other_slow_libraries(tmp_path):
    (tmp_path / "run.toml").write_text(SMALL)
    script = (
        "import sys; from microrollers._settings.run_file import read_settings;"
        "read_settings(sys.argv[1]); "
        "print(bool({'pint', 'matplotlib', 'sklearn', 'dask'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "run.toml"])
    assert output.strip() == b"False"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "viscosity",
            "viscocity",
            "line 2: fluid.viscocity: unknown key. Did you mean 'viscosity'",
        ),
        ("[run]", "[runs]", "line 19: runs: unknown key. Did you mean 'run'"),
        ("range", "rnage", "line 17: forces.1.rnage: .* 'range'"),
        ("height_trap", "height-trap", "line 10: forces.0.kind: .* 'height_trap'"),
        ("count = 20", "dt = 1", r"There is a key dt in \[run\]"),
        ("dt = 0.01", "", "line 19: run.dt: it is required"),
        ("dt = 0.01", "dt = -1", "line 20: run.dt: it must be positive"),
        ("dt = 0.01", "dt = nan", "finite"),
        ("dt = 0.01", "dt = true", "must be a time"),
        ("dt = 0.01", "dt = 0,01", "(?s)line 20.*with a point"),
        ("dt = 0.01", "dt = 10 ms", "in quotes"),
        ("dt = 0.01", 'dt = "0,01 s"', "with a point"),
        ("dt = 0.01", 'dt = "1 um"', "wrong dimension: it must be a time"),
        ("dt = 0.01", 'dt = "1 sekunde"', "not known"),
        ("dt = 0.01", 'dt = "1 s^9^9^9"', "not known"),
        ("dt = 0.01", "dt = " + "[" * 20 + "]" * 20, "more than 16 deep"),
        ("dt = 0.01", "dt = " + "[" * 5000 + "]" * 5000, "more than 16 deep"),
        ("count = 20", "count = 2.5", "whole number"),
        ("count = 20", "count = 1e9", "the limit is 20,000,000"),
        ("count = 20", 'weight = "3e-15 kg"', "buoyant_mass"),
        ("count = 20", "buoyant_mass = 3e-15", "needs a unit"),
        ("radius = 2.0", 'radius = "2 a"', "absolute unit"),
        ("temperature = 300", "temperature = 300\nkT = 1", "Keep only one"),
        ("[fluid]", "format_version = 2\nnovelty = 1\n[fluid]", "Upgrade"),
        ("[run]", "[species]\nname = 'a'\n[run]", r"\[\[species\]\]"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_name_the_line_and_the_remedy(read, old, new, message):
    with pytest.raises(mr.InputError, match=message):
        read(SMALL.replace(old, new))


@pytest.mark.parametrize(
    "build",
    [
        lambda: mr.Fluid(viscosity=-1, kT=1),
        lambda: mr.Particles(radius=1, positions=np.zeros((3, 2))),
        lambda: mr.Drive(kind="spin"),
        lambda: mr.Drive(kind="spin", frequency=1, axis=(0, 0, 0)),
        lambda: mr.Schedule(times=[1, 2], values=[1, 2]),
        lambda: mr.Species(name="post", fixed=True, drive=mr.Drive(kind="spin", frequency=1)),
        lambda: mr.Settings(**tables(kT=0, contact={"strength": "4 kT"})),
        lambda: mr.Settings(**tables(drive=9)),
    ],
)
def test_python_constructors_raise_input_errors(build):
    with pytest.raises(mr.InputError) as caught:
        build()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_mistake_found_in_building_the_start_names_its_line(tmp_path):
    (tmp_path / "run.toml").write_text(SMALL + "[box]\nsize = [10, 10]\n")
    with pytest.raises(mr.InputError, match="run.toml, line 22: box.size: .* too small"):
        mr.Simulation.from_file(tmp_path / "run.toml")


def test_overrides(read):
    settings = read(
        overrides=[
            "run.steps=1e4",
            "fluid.kT=0.5",
            "forces.soft_repulsion.range=0.1 a",
            "forces[0]=",
            "box.size=[20, inf]",
            "hydrodynamics.lubrication=none",
        ]
    )
    assert (settings.run.steps, settings.kT, settings.box.size) == (10_000, 0.5, (20, np.inf))
    assert [force.range for force in settings.forces] == [0.2]
    assert settings.hydrodynamics.lubrication == "none"


@pytest.mark.parametrize("override", ["run.step=1", "run", "run.dt.x=1", "forces.2.range=1", "a="])
def test_a_bad_override_is_quoted(read, override):
    with pytest.raises(mr.InputError, match=override):
        read(overrides=[override])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows(read, encoding):
    text = SMALL.replace("2.0", '"2 µm"').replace("\n", "\r\n")
    assert read(text, encoding=encoding) == read()


def test_paths_are_relative_to_the_run_file(read, tmp_path):
    settings = read(SMALL.replace("count = 20", r"file = 'data\start.csv'"))
    assert Path(settings.particles.file) == tmp_path / "data" / "start.csv"


def test_the_first_version_of_the_format_reads_and_round_trips(read):
    settings = read_settings(SAMPLE)
    assert settings.kT == pytest.approx(0.004074986)
    assert settings.drive.frequency.values == (9, -9)
    assert read(settings_to_toml(settings)) == settings
