"""Whole runs with known answers."""

from pathlib import Path

import numpy as np
import pytest
from model_cases import VISCOSITY, tables

import microrollers as mr

ROOT = Path(__file__).parents[2]
# So far up that the wall changes a mobility by 1e-5 at most.
FAR = 1e5
STOKES = 6 * np.pi * VISCOSITY


def simulation(positions, dt, particles=None, **others):
    particles = {"positions": positions, **(particles or {})}
    return mr.Simulation(**tables(kT=0, particles=particles, run={"dt": dt}, **others))


def angle_turned(run, steps):
    """About y, unwrapped."""
    angles = [0.0]
    for _ in range(steps // 10):
        run.run(10)
        w, _, y, _ = run.orientations[0]
        angles.append(2 * np.arctan2(y, w))
    return np.unwrap(angles)[-1]


def roller_in_field(ratio, step):
    """A roller near the wall, in a field turning at `ratio` times the critical rate.

    `step` is the angle that the critical rate covers in a time step.
    """
    mobility = mr.Hydrodynamics(radius=1, viscosity=VISCOSITY, tolerance=1e-10)
    motion = mobility.at([[0, 0, 1.5]]).velocities([[0, 0, 0, 0, 1.0, 0]])[0]
    critical = motion[4] * 0.5 * 4
    field = mr.MagneticField(strength=4, frequency=ratio * critical / (2 * np.pi))
    run = simulation([[0, 0, 1.5]], step / critical, {"moment": 0.5}, field=field)
    return run, critical, motion[0] / motion[4]


@pytest.mark.parametrize("ratio", [0.5, 0.9])
def test_a_roller_locks_to_a_slow_field(ratio):
    run, critical, rolling = roller_in_field(ratio, 0.05)
    angle = angle_turned(run, 500)
    assert ratio * critical * run.time - angle == pytest.approx(np.arcsin(ratio), rel=2e-3)
    assert run.positions[0, 0] == pytest.approx(rolling * angle, rel=1e-3)


@pytest.mark.parametrize("ratio", [1.2, 3])
def test_a_roller_slips_in_a_fast_field(ratio):
    # Exactly two periods of slipping.
    run, critical, _ = roller_in_field(ratio, 4 * np.pi / np.sqrt(ratio**2 - 1) / 500)
    rate = angle_turned(run, 500) / run.time
    assert rate == pytest.approx(critical * (ratio - np.sqrt(ratio**2 - 1)), rel=2e-3)


def test_a_reversed_roller_comes_back():
    reversal = mr.Schedule(times=[0, 0.5], values=[2, -2], period=1)
    run = simulation([[0, 0, 1.3]], 0.005, drive=mr.Drive(kind="spin", frequency=reversal))
    run.run(100)
    farthest = run.positions[0, 0]
    run.run(100)
    assert farthest > 0.1
    assert abs(run.positions[0, 0]) < 1e-3 * farthest


def test_a_particle_falls_along_tilted_gravity():
    run = simulation([[0, 0, FAR]], 0.1, {"weight": 0.02}, gravity={"tilt_degrees": 30})
    run.run(10)
    expected = 0.02 / STOKES * np.array([0.5, 0, -np.sqrt(0.75)])
    np.testing.assert_allclose(run.positions[0] - [0, 0, FAR], expected, atol=1e-3)


def test_a_trapped_particle_relaxes_exponentially():
    run = simulation([[1, 0, FAR]], 0.01, forces=[mr.Trap(stiffness=STOKES, centre=(0, 0, FAR))])
    run.run(100)
    assert run.positions[0, 0] == pytest.approx(np.exp(-1), rel=1e-3)


def test_a_bond_balances_the_attraction_of_induced_dipoles():
    run = simulation(
        [[0, 0, FAR], [3, 0.5, FAR]],
        0.02,
        {"susceptibility": 0.6},
        field=mr.MagneticField(strength=2, axis=(1, 0, 0)),
        forces=[mr.Dipoles(), mr.Bonds(stiffness=1, length=3)],
    )
    run.run(200)
    x, y, _ = run.positions[1] - run.positions[0]
    moment = 0.6 * (4 * np.pi / 3) * 2 / (0.4 * np.pi)
    assert abs(y) < 1e-4
    assert 3 - x == pytest.approx(0.6 * moment**2 / x**4, rel=1e-4)


def test_without_noise_a_heavy_particle_comes_to_rest_on_the_wall():
    run = simulation([[0, 0, 1.2]], 2e-4, {"weight": 50})
    run.run(200)
    assert run.positions[0, 2] == pytest.approx(1.016, abs=1e-3)


def test_all_that_a_run_file_can_say_survives_a_resume(tmp_path):
    def run(folder, steps, resume=False):
        sample, overrides = ROOT / "tests" / "samples" / "run-v1.toml", [f"run.steps={steps}"]
        mr.Simulation.from_file(sample, tmp_path / folder, overrides=overrides, resume=resume).run()
        return mr.load(tmp_path / folder)

    whole = run("whole", 8)
    run("parts", 4)
    parts = run("parts", 8, resume=True)
    assert len(whole) == 9
    np.testing.assert_array_equal(parts.positions, whole.positions)
    np.testing.assert_array_equal(parts.orientations, whole.orientations)
    assert tuple(parts.species_names) == ("particles", "chain", "posts", "magnets", "light")
    moved = (whole.positions[-1] != whole.positions[0]).any(axis=1)
    np.testing.assert_array_equal(moved, whole.species != 2)


@pytest.mark.parametrize("path", sorted(ROOT.glob("gallery/*.toml")), ids=lambda path: path.stem)
def test_the_gallery_runs(path):
    shorter = {"particles.count": 600, "box.size": [np.inf, 40]} if "large" in path.stem else {}
    run = mr.Simulation.from_file(path, overrides=shorter)
    start = run.positions.copy()
    run.run(3)
    assert 0 < np.abs(run.positions - start).max() < 6
    assert run.warnings() == []
    assert f"images/{path.stem}.png" in (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
