"""The Python interface: one model behind two routes, true time, callbacks and steering."""

import math
import tomllib

import numpy as np
import pytest
from run_cases import RUN_FILE, record_of

import microrollers as mr


def test_objects_and_file_give_one_run_however_it_is_split(run_file):
    from_file = mr.Simulation.from_file(run_file)
    from_file.run()
    tables = tomllib.loads(RUN_FILE) | {
        "drive": mr.Drive(kind="spin", frequency=5, axis=(0.3, 1, 0))
    }
    from_objects = mr.Simulation(**tables)
    from_objects.run(5)
    from_objects.run()
    assert from_objects.step == 12
    np.testing.assert_array_equal(from_objects.positions, from_file.positions)
    assert [file.name for file in run_file.parent.iterdir()] == ["run.toml"]


@pytest.mark.parametrize("more", [[], ["species=[{name='post', indices=[0], fixed=true}]"]])
def test_a_frame_shares_its_stage_with_the_next_step_and_changes_nothing(run_file, tmp_path, more):
    ends, evaluations = [], []

    def counted(state):
        evaluations[-1] += 1
        return np.zeros((30, 6))

    for output in None, tmp_path / "out":
        evaluations.append(0)
        overrides = ["run.save_every=1", "particles.count=30", *more]
        simulation = mr.Simulation.from_file(
            run_file, output, overrides=overrides, forces=[counted]
        )
        simulation.run(6)
        ends.append((simulation.positions.tobytes(), simulation._progress.iterations))
    assert ends[0] == ends[1]
    assert evaluations == [12, 14], "only the first and the last frame cost a stage"


def test_time_does_not_gather_rounding(run_file):
    simulation, times = mr.Simulation.from_file(run_file), []
    simulation.add_callback(lambda running: times.append(running.time), every=7)
    simulation.run(100)
    assert times == [step * 0.003 for step in range(7, 101, 7)]
    assert simulation.time == 100 * 0.003 != sum([0.003] * 100)


def test_frames_hold_the_state_its_loads_and_species(run_file, out):
    passive = 'species=[{name="passive", count=2, weight=0.5, drive={kind="none"}}]'
    overrides = ["drive.kind=torque", "forces.0=", passive]
    simulation = mr.Simulation.from_file(run_file, out, overrides=overrides)
    start = simulation.positions
    simulation.run(7)
    simulation.run(2)
    run = mr.load(out)
    assert run.times.tolist() == [step * 0.003 for step in (0, 3, 6, 9)]
    np.testing.assert_array_equal(run.positions[[0, -1]], [start, simulation.positions])
    np.testing.assert_array_equal(run.orientations[-1], simulation.orientations)
    assert [run.species_names[kind] for kind in run.species] == ["particles"] * 8 + ["passive"] * 2
    frame, torque = run.frame(0), 8 * math.pi * 1e-3 * 2 * math.pi * 5
    np.testing.assert_allclose(np.linalg.norm(frame.torques, axis=1), [torque] * 8 + [0, 0], 1e-6)
    np.testing.assert_array_equal(frame.loads[:, 3:], frame.torques)
    lifted = start[:, 2] > 1.1  # clear of the wall's repulsion
    np.testing.assert_allclose(frame.loads[:8, 2][lifted[:8]], -0.03, rtol=1e-3)
    log = np.genfromtxt(out / "log.csv", delimiter=",", names=True)
    np.testing.assert_allclose(log["mean_height"], run.positions[:, :, 2].mean(axis=1))
    assert log["step"].tolist() == [0, 3, 6, 9]


def test_a_callback_can_stop_the_run(run_file):
    simulation = mr.Simulation.from_file(run_file)
    simulation.add_callback(mr.Simulation.stop, every=4)
    simulation.run()
    assert simulation.step == 4
    simulation.run(2)
    assert simulation.step == 6


def test_steering_acts_and_survives_a_resume(run_file, tmp_path):
    def reverse(simulation):
        if simulation.step == 4:
            lifted = simulation.positions + [0, 0, 1]
            simulation.steer(positions=lifted, drive=mr.Drive(kind="torque", torque=-2.0))

    whole, first = (mr.Simulation.from_file(run_file, tmp_path / name) for name in "ab")
    for simulation, steps in ((whole, 12), (first, 5)):
        simulation.add_callback(reverse)
        simulation.run(steps)
    mr.Simulation.from_file(run_file, tmp_path / "b", resume=True).run()
    assert record_of(tmp_path / "a") == record_of(tmp_path / "b")
    run = mr.load(tmp_path / "a")
    assert run.frame(-1).torques.tolist() == [[0, -2, 0]] * 8
    assert (run.positions[2, :, 2] - run.positions[1, :, 2] > 0.5).all()


def test_a_failed_step_leaves_no_trace(run_file, tmp_path):
    failures = [KeyboardInterrupt, FileNotFoundError]

    def fail_twice(simulation):
        if failures:
            simulation.steer(drive={"kind": "none"})
            raise failures.pop()

    mr.Simulation.from_file(run_file, tmp_path / "a").run()
    simulation = mr.Simulation.from_file(run_file, tmp_path / "b")
    simulation.add_callback(fail_twice, every=6)
    for failure in failures[::-1]:
        with pytest.raises(failure):
            simulation.run()
        assert simulation.step == 5
    simulation.run()
    assert record_of(tmp_path / "a") == record_of(tmp_path / "b")


def test_a_force_that_fails_leaves_a_checkpoint(run_file, out):
    def fragile(state):
        return np.full((8, 6), np.nan if state.time > 0.02 else 0.0)

    with pytest.raises(mr.SimulationError, match="fragile"):
        mr.Simulation.from_file(run_file, out, forces=[fragile]).run()
    assert mr.Simulation.from_file(run_file, out, forces=[fragile], resume=True).step == 6
    with pytest.raises(mr.InputError, match="forces had 1 written in Python and now has 0"):
        mr.Simulation.from_file(run_file, out, resume=True)


def test_retries_are_counted_and_reported(out, caplog):
    def shove(state):
        return np.array([[10.0 * (state.time < 0.01), 0, 0, 0, 0, 0]])

    simulation = mr.Simulation(
        fluid=mr.Fluid(viscosity=1e-3, kT=0),
        particles=mr.Particles(radius=1, positions=[[0, 0, 5]]),
        forces=[shove],
        run=mr.Run(dt=0.01, steps=3),
        output=out,
    )
    simulation.run()
    assert simulation.retries > 0
    assert simulation.time == 3 * 0.01
    log = np.genfromtxt(out / "log.csv", delimiter=",", names=True)
    assert log["retries"][-1] == simulation.retries
    assert "retried" in caplog.text


@pytest.mark.parametrize(
    "misuse, message",
    [
        (lambda simulation: simulation.run(-1), "steps must be a whole number"),
        (lambda simulation: simulation.run(2.5), "steps must be a whole number"),
        (lambda simulation: simulation.add_callback(print, every=0), "every must be"),
        (lambda simulation: simulation.steer(positions=np.ones((7, 3))), r"shape \(8, 3\)"),
        (lambda simulation: simulation.steer(positions=-simulation.positions), "wall"),
        (lambda simulation: simulation.steer(orientations=np.zeros((8, 4))), "is zero"),
        (lambda simulation: simulation.steer(drive={"kind": "spin"}), "needs a frequency"),
        (
            lambda simulation: (simulation.add_callback(mr.Simulation.run), simulation.run()),
            "cannot",
        ),
    ],
)
def test_misuse_is_named(run_file, misuse, message):
    with pytest.raises(mr.InputError, match=message):
        misuse(mr.Simulation.from_file(run_file))
