"""Surfaces stay apart by default. Where they do not, the run says so, with advice that works."""

import re

import numpy as np
import pytest
from model_cases import KT, tables

import microrollers as mr
from microrollers._cli.main import main
from microrollers._examples import PAPER_RUN

LARGE_ROLLERS = ["particles.radius=2.25", "particles.weight=0.33", "drive.max_torque=", "forces="]
PARAMAGNETS = [
    "drive=",
    "particles.susceptibility=1",
    "box.area_fraction=0.05",
    "forces=[{kind='dipoles'}]",
]
BEADS = """
[fluid]
viscosity = "1 cP"
temperature = "22 degC"
[particles]
radius = "1.4 um"
density_difference = "600 kg/m^3"
susceptibility = 1.0
count = 6
start = { kind = "chain", spacing = 4 }
[field]
strength = "20 mT"
axis = [1, 0, 0]
[[forces]]
kind = "dipoles"
[run]
dt = 0.0005
steps = 1000
save_every = 100
seed = 1
"""


def rollers(*overrides, **keywords):
    return mr.Simulation.from_file(
        PAPER_RUN, overrides=["particles.count=48", *overrides], **keywords
    )


def advice_in(message):
    dt, strength = re.findall(r"run.dt = (\S+) with contact.strength = (\S+)\.(?:\s|$)", message)[
        -1
    ]
    return float(dt), float(strength)


def depth_of(positions, radius):
    """The deepest overlap of an open system, the slow way."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    closest = distances[np.triu_indices(len(positions), 1)].min(initial=np.inf)
    return max(1 - positions[:, 2].min() / radius, 1 - closest / (2 * radius), 0)


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["drive.max_torque="],
        ["drive.kind=torque", "drive.max_torque="],
        ["box.area_fraction=0.8"],
        ["drive=", "forces=", "particles.radius=1.395", "particles.weight=0.0592"],
        ["drive.axis=[0,0,1]", "drive.frequency=100", "drive.max_torque="],
        ["drive=", "particles.moment=0.5", "field={strength=4, frequency=20}"],
    ],
)
def test_the_papers_strength_stays_where_it_is_enough(changes, caplog):
    settings = rollers(*changes).settings
    assert settings.contact.strength == 4 * settings.kT and "To withstand" not in caplog.text


@pytest.mark.parametrize(
    ("change", "at_wall"),
    [
        ("field.axis=[1,0,0]", False),
        ("field.axis=[0,0,1]", False),
        ("field.frequency=2", True),
        ("field.axis={times=[0,1], values=[[0,0,1],[0,1,0]]}", True),
    ],
)
def test_dipoles_raise_the_walls_contact_only_in_a_turning_field(change, at_wall, caplog):
    simulation = rollers(*PARAMAGNETS, "field.strength=20", change)
    contact, kT = simulation.settings.contact, simulation.settings.kT
    assert contact.strength > 1000 * kT
    assert contact.wall_strength == (None if at_wall else 4 * kT)
    assert "To withstand the attraction of touching dipoles" in caplog.text
    simulation.steer(field={"strength": 20, "frequency": 1})
    assert simulation.settings.contact == mr.Contact(strength=contact.strength)


@pytest.mark.slow
def test_a_layer_of_dipoles_that_buckles_stays_apart_and_resumes(tmp_path):
    changes = [
        *PARAMAGNETS,
        "box.area_fraction=0.2",
        "field={strength=3, axis=[0,0,1]}",
        "run.dt=5e-4",
    ]
    rollers(*changes, "run.save_every=100", output=tmp_path).run(300)
    simulation = rollers(*changes, "run.save_every=100", output=tmp_path, resume=True)
    simulation.run(300)
    assert simulation.positions[:, 2].max() > 3 and simulation.deepest_overlap < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        LARGE_ROLLERS,
        [*LARGE_ROLLERS, "fluid.kT=1e-7"],
        [*LARGE_ROLLERS, "fluid.kT=0"],
        [*LARGE_ROLLERS, "drive.frequency={times=[0, 0.1], values=[0.1, 9]}"],
        ["drive=", "forces=", "particles.weight=3", "run.dt=5e-4"],
    ],
    ids=["drive", "cold", "athermal", "schedule", "weight"],
)
def test_the_default_contact_withstands_what_the_papers_does_not(changes):
    lowest = []
    for strength in ([], ["contact.strength=0.0163", "contact.max_overlap=1"]):
        simulation, heights = rollers(*changes, *strength), []
        simulation.add_callback(lambda now, seen=heights: seen.append(now.positions[:, 2].min()))
        simulation.run(300)
        lowest.append(min(heights) / simulation.state.radius)
        assert (simulation.deepest_overlap < 0.08) == (not strength)
    assert lowest[0] > 0.94 and lowest[1] < 0.92


def test_steering_raises_a_default_contact_and_a_resume_keeps_it(tmp_path):
    def speed_up(simulation):
        if simulation.step in (2, 8):
            simulation.steer(drive={"kind": "spin", "frequency": simulation.step})

    slow = [*LARGE_ROLLERS, "particles.weight=0.03", "drive.frequency=0.1"]
    whole, first = (rollers(*slow, output=tmp_path / name) for name in "ab")
    assert whole.settings.contact.strength == 4 * whole.settings.kT
    for simulation, steps in ((whole, 12), (first, 5)):
        simulation.add_callback(speed_up)
        simulation.run(steps)
    second = mr.Simulation.from_file(tmp_path / "b/run.toml", tmp_path / "b", resume=True)
    second.add_callback(speed_up)
    second.run(7)
    np.testing.assert_array_equal(second.positions, whole.positions)
    assert whole.settings.contact.strength > 20 * whole.settings.kT
    assert whole.settings.contact == rollers(*slow, "drive.frequency=8").settings.contact


@pytest.mark.parametrize(("before", "after"), [("0.5", "0.2"), ("0.5", None), (None, "0.2")])
def test_a_resume_may_change_the_limit_on_overlaps_after_steering(tmp_path, before, after):
    def limited(limit, **keywords):
        changes = [*LARGE_ROLLERS, "particles.weight=0.03", "drive.frequency=0.1"]
        changes += [f"contact.max_overlap={limit}"] * bool(limit)
        return rollers(*changes, output=tmp_path, **keywords)

    first = limited(before)
    first.steer(drive={"kind": "spin", "frequency": 8})
    first.run(1)
    contact = limited(after, resume=True).settings.contact
    assert contact.strength == first.settings.contact.strength > 20 * first.settings.kT
    assert contact.max_overlap == (after and float(after))


def test_steering_leaves_a_chosen_contact_and_warns_once(caplog):
    simulation = rollers("contact.strength=0.0163")
    for frequency in (90, 91):
        simulation.steer(drive={"kind": "spin", "frequency": frequency})
    assert simulation.settings.contact.strength == 0.0163
    assert caplog.text.count("The drive presses") == 1


@pytest.mark.parametrize(
    "changes", [["field.strength=20 mT"], ["field.strength=3 mT", "contact.strength=4 kT"]]
)
def test_beads_that_merge_stop_the_run_with_advice_that_works(tmp_path, capsys, changes):
    (tmp_path / "beads.toml").write_text(BEADS)
    command = ["run", str(tmp_path / "beads.toml"), "-o", str(tmp_path / "out"), "--overwrite"]
    command += [f"--set={change}" for change in changes]
    assert main(command) == 1
    messages = capsys.readouterr().err
    assert re.search(r"Warning: At time.*overlap.*Error: At time.*overlap", messages, re.S)
    dt, strength = advice_in(messages)
    assert main([*command, f"--set=run.dt={dt}", f"--set=contact.strength={strength}"]) == 0
    assert "Warning" not in capsys.readouterr().err
    spacings = np.linalg.norm(np.diff(mr.load(tmp_path / "out").positions[-1], axis=0), axis=1)
    np.testing.assert_allclose(spacings / 2.8, 1, atol=0.015)


@pytest.mark.parametrize("smallest_gap", [1e-2, 2e-3, None])
def test_an_attraction_in_python_is_caught_and_measured(smallest_gap):
    def van_der_waals(state):
        first, second, separation, distance = state.pairs(3.0)
        gap = np.maximum(distance - 2, smallest_gap or -np.inf)
        pull = (0.01 / 12 / gap**2 / distance)[:, None] * separation
        loads = np.zeros((len(state.positions), 6))
        np.add.at(loads[:, :3], first, pull)
        np.add.at(loads[:, :3], second, -pull)
        return loads

    def cluster(dt, strength):
        particles = {"weight": 0.03, "count": 12, "start": {"kind": "lattice", "spacing": 2.08}}
        given = tables(particles=particles, run={"dt": dt}, contact={"strength": strength})
        return mr.Simulation(**given, forces=[van_der_waals])

    # A force without bound may fling a particle away first, as the noise has it.
    fault = "overlap by" if smallest_gap else "overlap by|moved by more than a diameter"
    with pytest.raises(mr.SimulationError, match=fault) as stop:
        cluster(0.005, None).run(300)
    mended = cluster(*advice_in(str(stop.value)))
    mended.run(1000)
    assert mended.deepest_overlap < 0.02


@pytest.mark.parametrize("count", [12, 230], ids=["all pairs", "neighbour search"])
def test_the_log_has_the_deepest_overlap_between_frames(tmp_path, count):
    crowd = [f"particles.count={count}", "box=", "particles.start={kind='disc', area_fraction=0.7}"]
    simulation = rollers(*crowd, "forces=", "run.save_every=4", output=tmp_path)
    depths = []
    simulation.add_callback(lambda now: depths.append(depth_of(now.positions, now.state.radius)))
    simulation.run(24)
    logged = np.genfromtxt(tmp_path / "log.csv", delimiter=",", names=True)["deepest_overlap"]
    np.testing.assert_allclose(logged[1:], np.reshape(depths, (6, 4)).max(axis=1), rtol=1e-3)
    assert simulation.deepest_overlap == pytest.approx(max(depths)) and max(depths) > 0


def pair(distance, **more):
    particles = {"positions": [[0, 0, 1.2], [distance, 0, 1.2]], "weight": 0.03}
    return mr.Simulation(**tables(particles=particles, **more))


def test_an_overlap_that_was_given_may_heal(caplog):
    simulation = pair(0.9)
    simulation.run(400)
    assert depth_of(simulation.positions, 1) < 0.05 and "not physical" not in caplog.text
    simulation.steer(positions=[[0, 0, 0.4], [3, 0, 1.2]])
    simulation.run(50)
    assert simulation.deepest_overlap == pytest.approx(0.6, abs=0.01)
    assert caplog.text.count("not physical") == caplog.text.count("after steering") == 1


def test_every_overlap_that_was_placed_is_excused_and_later_ones_are_still_warned_of():
    pair(1.91, contact={"max_overlap": 0.03}).run(50)

    def press(state):
        return np.outer([0, 0, 0, 0, state.time > 0.05], [0, 0, -4, 0, 0, 0])

    places = np.array([[0, 0, 1.2], [0.8, 0, 1.2], [20, 0, 1.2], [24, 0, 1.2], [40, 0, 1.0]])
    simulation = mr.Simulation(**tables(particles={"positions": places}), forces=[press])
    places[3, 0] = 21.1
    simulation.steer(positions=places)
    simulation.run(250)
    steering, step = simulation.warnings()[-2:]
    assert "after steering" in steering and "particle 4 overlaps the wall" in step


def test_an_overlap_that_was_given_hides_no_other():
    dimer = {"name": "dimer", "positions": [[50, 0, 1.2], [51.1, 0, 1.2]]}
    bonds = [
        mr.Bonds(stiffness=40, species="dimer"),
        mr.Bonds(stiffness=20, length=1, indices=[0, 1]),
    ]
    with pytest.raises(mr.SimulationError, match="particles 0 and 1 overlap by 3"):
        pair(2.2, species=[dimer], forces=bonds, run={"dt": 2e-4}).run(2000)


def test_fixed_particles_may_overlap_each_other_and_the_wall():
    posts = {"name": "post", "positions": [[9, 0, 0.3], [9.5, 0, 0.3]], "fixed": True}
    simulation = pair(3, species=[posts])
    simulation.run(5)
    assert simulation.deepest_overlap < 0.02


@pytest.mark.parametrize(
    ("contact", "stops"),
    [
        ({"strength": KT}, True),
        ({"strength": KT, "max_overlap": 1}, False),
        ({"strength": 0}, False),
    ],
)
def test_overlaps_that_are_meant_are_only_warned_of(contact, stops):
    tug = [mr.Trap(stiffness=[4, 4, 4], centre=[1, 0.3, 1.2])]
    simulation = pair(2.05, contact=contact, forces=tug)
    if stops:
        with pytest.raises(mr.SimulationError, match="particles 0 and 1 overlap"):
            simulation.run(300)
    else:
        simulation.run(300)
    assert (simulation.deepest_overlap > 0.35) != stops
    assert "not physical" in simulation.warnings()[-1]


def test_a_callback_that_shifts_all_particles_excuses_no_overlap():
    simulation = pair(2.05, contact={"strength": KT}, forces=[mr.Bonds(stiffness=4, length=0.5)])
    simulation.add_callback(lambda now: now.steer(positions=now.positions + [0.1, 0, 0]))
    with pytest.raises(mr.SimulationError, match="overlap"):
        simulation.run(300)
