"""Going on from one run under other settings keeps the model."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from model_cases import tables
from run_cases import record_of, run

import microrollers as mr
from microrollers._cli.main import main
from microrollers._output.lock import locked

GALLERY = Path(__file__).parents[2] / "gallery"
MIXTURE = GALLERY / "roller_among_passive.toml"


def chain(frequency=3.0, **more):
    """Without noise, so that a run in parts can be compared with a whole one."""
    given = tables(
        kT=0,
        particles={
            "count": 5,
            "weight": 0.03,
            "moment": 0.3,
            "start": {"kind": "chain", "spacing": 2.6},
        },
        run={"dt": 0.002, "save_every": 7},
        contact={"strength": 0.05},
        field={"strength": 2, "frequency": frequency, "axis": [0, 1, 1], "phase_degrees": 20},
        species=[{"name": "end", "indices": [0], "weight": 0.3}],
        forces=[
            mr.Dipoles(),
            mr.Bonds(stiffness=0.3, bending=0.1, within=2.7),
            mr.Trap(stiffness=0.2, indices=[0, 1]),
        ],
    )
    return given | more


def ran(steps, **keywords):
    simulation = mr.Simulation(**keywords)
    simulation.run(steps)
    return simulation


def test_a_run_in_three_parts_under_a_new_frequency_is_the_scheduled_one(tmp_path):
    whole = ran(90, **chain({"times": [0, 0.06], "values": [3, -5]}))
    ran(30, **chain(), output=tmp_path / "a")  # which ends between two frames
    ran(30, **chain(-5), output=tmp_path / "b", continue_from=tmp_path / "a")
    shutil.rmtree(tmp_path / "a")
    last = ran(30, **chain(-5), output=tmp_path / "c", continue_from=tmp_path / "b")
    assert last.time == pytest.approx(whole.time)
    assert mr.load(tmp_path / "c").times[0] == pytest.approx(0.12)
    np.testing.assert_allclose(last.positions, whole.positions, atol=1e-8)
    np.testing.assert_allclose(last.orientations, whole.orientations, atol=1e-8)

    from_a_frame = {"radius": 1, "weight": 0.03, "moment": 0.3, "file": tmp_path / "b"}
    other_way = ran(30, **chain(-5, particles=from_a_frame))
    assert np.abs(other_way.positions - whole.positions).max() > 1e-3
    assert "use --continue-from" in "".join(other_way.warnings())


def test_the_phase_goes_on_from_a_steered_field(out):
    first = mr.Simulation(**chain(), output=out)
    first.steer(field=chain(11)["field"], positions=first.positions * [1.1, 1, 1])
    first.run(10)
    second = ran(10, **chain(11), continue_from=out)
    first.run(10)
    np.testing.assert_allclose(second.positions, first.positions, atol=1e-8)
    np.testing.assert_allclose(second.orientations, first.orientations, atol=1e-8)


def test_only_new_traps_are_set_where_the_particles_are_now(out):
    first = mr.Simulation(**chain(), output=out)
    start = first.positions
    first.run(30)
    trap = mr.Trap(stiffness=2.0, indices=[1, 2])
    second = mr.Simulation(**chain(forces=[trap]), continue_from=out)
    pull = second._system.forces[-1](second.state)[:, :3]
    np.testing.assert_allclose(pull[1], 2 * (start - first.positions)[1])
    assert np.abs(pull[1]).max() > 1e-3 and not pull[[0, 2, 3, 4]].any()


def test_bonds_are_matched_by_their_pairs_and_traps_keep_a_given_centre(out):
    old = [
        mr.Bonds(stiffness=0.3, pairs=[[0, 1], [2, 3]]),
        mr.Trap(stiffness=1, indices=[2], centre=[0, 3, 2]),
    ]
    first = ran(30, **chain(forces=old), output=out)
    new = [mr.Bonds(stiffness=1, pairs=[[2, 3]]), mr.Bonds(stiffness=1, pairs=[[1, 2]])]
    second = mr.Simulation(
        **chain(forces=[*new, mr.Trap(stiffness=2, indices=[2])]), continue_from=out
    )
    kept, added, trap = second._system.forces[-3:]
    apart = np.linalg.norm(first.positions[1] - first.positions[2])
    assert (kept.lengths[0], added.lengths[0]) == pytest.approx((2.6, apart)) and apart > 2.7
    np.testing.assert_allclose(trap._anchors, [[0, 3, 2]])
    for unclear in (mr.Bonds(stiffness=1), mr.Trap(stiffness=1)):
        with pytest.raises(mr.InputError, match="rest state is not clear"):
            mr.Simulation(**chain(forces=[unclear]), continue_from=out)
        afresh = unclear.model_copy(update={"rest": str(out)})
        assert mr.Simulation(**chain(forces=[afresh]), continue_from=out).warnings() == []


def test_an_entry_that_lives_on_hands_nothing_to_a_new_one(out):
    old = [mr.Bonds(stiffness=0.3, pairs=[[0, 1]]), mr.Trap(stiffness=[0, 0, 1], centre=[0, 0, 2])]
    first = ran(30, **chain(forces=old), output=out)
    new = [mr.Bonds(stiffness=1, indices=[0, 1]), mr.Trap(stiffness=1, indices=[3])]
    second = mr.Simulation(**chain(forces=[*new, *old]), continue_from=out)
    added, pin, kept, _ = second._system.forces[-4:]
    apart = np.linalg.norm(first.positions[0] - first.positions[1])
    assert (added.lengths[0], kept.lengths[0]) == pytest.approx((apart, 2.6), abs=1e-3)
    assert abs(apart - 2.6) > 0.01
    np.testing.assert_array_equal(pin._anchors, first.positions[[3]])


def test_a_chain_resumes_with_the_command_that_began_it_when_its_source_is_gone(tmp_path):
    ran(9, **chain(), output=tmp_path / "a")
    going_on = chain(7) | {"continue_from": tmp_path / "a", "resume": True}
    going_on["forces"].append(mr.Trap(stiffness=0.1, indices=[0], rest=tmp_path / "a"))
    ran(14, **going_on, output=tmp_path / "whole")
    ran(5, **going_on, output=tmp_path / "parts")
    shutil.rmtree(tmp_path / "a")
    ran(9, **going_on, output=tmp_path / "parts")
    assert record_of(tmp_path / "parts") == record_of(tmp_path / "whole")


def test_the_same_settings_give_the_same_default_contact(out):
    heap = {"count": 12, "weight": 1, "start": {"kind": "disc", "area_fraction": 1.5}}
    first = ran(1, **tables(particles=heap, run={"dt": 1e-5}), output=out)
    second = mr.Simulation(**tables(particles=heap, run={"dt": 1e-5}), continue_from=out)
    assert second.settings.contact == first.settings.contact


def test_the_same_seed_does_not_give_the_same_noise_again(out):
    particles = {"count": 100, "start": {"kind": "lattice", "spacing": 50, "height": 50}}
    first = mr.Simulation(**tables(particles=particles), output=out)
    start = first.positions
    first.run(1)
    second = ran(1, **tables(particles=particles), continue_from=out)
    steps = (first.positions - start).ravel(), (second.positions - first.positions).ravel()
    assert abs(np.corrcoef(steps)[0, 1]) < 0.2


@pytest.fixture
def mixture(out):
    assert run(MIXTURE, out, "--set=run.steps=3") == 0
    return out


def test_the_command_keeps_particles_and_resumes_either_way(mixture, tmp_path, capsys):
    new = ["--continue-from", mixture, "--set=species.roller.drive.frequency=5"]
    new += ["--set=run.save_every=2", "--set=run.dt=0.002"]
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    assert run(MIXTURE, whole, *new, "--set=run.steps=6") == 0
    messages = capsys.readouterr().err
    assert "151 particles, seed 1, from time 0.015" in messages and "Warning" not in messages
    assert main(["check", str(MIXTURE), *map(str, new)]) == 0
    assert "1 roller, 150 passive" in capsys.readouterr().out
    assert main(["analyze", str(whole), "--json", "--lag=0.004", "--species=roller"]) == 0

    for steps in (1, 3):
        assert run(MIXTURE, parts, *new, "--resume", f"--set=run.steps={steps}") == 0
    shutil.rmtree(mixture)
    assert run(parts / "run.toml", parts, "--resume", "--set=run.steps=6") == 0
    assert record_of(parts) == record_of(whole)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("species.passive.count=200", "the run has 150 particles named 'passive'"),
        ("species.passive.name=other", "the run has 0 particles named 'other'"),
        ("particles.count=5", "places 5 particles where the run has 0"),
        ("box.size=[70, 30]", "the run has size = [60.0, 30.0]"),
    ],
)
def test_other_particles_or_another_box_are_refused(mixture, tmp_path, capsys, change, words):
    assert run(MIXTURE, tmp_path / "next", "--continue-from", mixture, "--set", change) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "next").exists()


def test_the_source_must_be_a_run_at_rest_that_survives(mixture, tmp_path, capsys):
    before = record_of(mixture)
    assert run(MIXTURE, mixture, "--continue-from", mixture, "--overwrite") == 2
    assert run(MIXTURE, tmp_path / "next", "--continue-from", tmp_path / "nothing") == 2
    with locked(mixture):
        assert run(MIXTURE, tmp_path / "next", "--continue-from", mixture) == 2
    messages = capsys.readouterr().err
    assert all(words in messages for words in ("would delete", "There is no", "Another run"))
    assert record_of(mixture) == before


def test_a_run_with_a_damaged_checkpoint_goes_on_from_its_trajectory(out):
    ran(10, **chain(), output=out)
    (out / "checkpoint.npz").write_bytes(b"PK")
    with pytest.raises(mr.InputError, match="trajectory.gsd"):
        mr.Simulation(**chain(), continue_from=out)
    second = ran(13, **chain(), continue_from=out / "trajectory.gsd")
    np.testing.assert_allclose(second.positions, ran(20, **chain()).positions, atol=1e-8)


@pytest.mark.parametrize("name", ["trajectory.gsd", "last.xyz"])
def test_a_start_from_the_last_frame_doubles_no_particle(mixture, tmp_path, capsys, name):
    assert main(["export", str(mixture), "-o", str(mixture / "last.xyz")]) == 0
    options = [f"--set=particles.file='{mixture / name}'", "--set=run.steps=2"]
    assert run(MIXTURE, tmp_path / "next", *options) == 0
    assert "already holds the 150 of species 'passive'" in capsys.readouterr().err
    np.testing.assert_array_equal(
        mr.load(tmp_path / "next").positions[0], mr.load(mixture).positions[-1]
    )
    for run_file, given in ((MIXTURE, options[:1]), (tmp_path / "next/run.toml", [])):
        assert run(run_file, tmp_path / "next", *given, "--resume", "--set=run.steps=3") == 0


def breeze(state):
    return np.full((len(state.positions), 6), 1e-3)


@pytest.mark.parametrize("command", ["run", "check", "calibrate"])
@pytest.mark.parametrize("part", ["forces written in Python", "steered from Python", None])
def test_a_saved_run_file_says_what_it_lacks(run_file, out, capsys, monkeypatch, command, part):
    simulation = mr.Simulation.from_file(run_file, out, forces=[breeze] * ("forces" in str(part)))
    if "steered" in str(part):
        simulation.add_callback(lambda now: now.steer(positions=now.positions + 0.1), every=4)
    simulation.run(4)
    monkeypatch.chdir(out)
    assert main([command, str(out / "run.toml")]) == 0
    messages = capsys.readouterr().err
    assert messages.count("Warning") == bool(part) and (part or "") in messages


def test_python_hears_of_missing_forces_unless_it_gives_them(run_file, out, caplog):
    mr.Simulation.from_file(run_file, out, forces=[breeze]).run(2)
    mr.Simulation.from_file(out / "run.toml", forces=[breeze])
    mr.Simulation.from_file(run_file, continue_from=out, forces=[breeze])
    assert "Python" not in caplog.text
    mr.Simulation.from_file(out / "run.toml")
    mr.Simulation.from_file(run_file, continue_from=out)
    assert caplog.text.count("forces written in Python") == 2
