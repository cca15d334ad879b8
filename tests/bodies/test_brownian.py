"""A step's exact mean and covariance, and the equilibrium that runs of bodies reach."""

import numpy as np
import pytest
from body_cases import BOOMERANG, TRIMER, body_mobility, simulation_of
from scipy.spatial.transform import Rotation
from suspensions import Scripted, draws_of, relative_error

from microrollers._dynamics.stepping import advance
from microrollers._hydrodynamics.bodies.mobility import BodyMobility
from microrollers._numerics.quaternions import rotate

TILTED = [[0.9, 0.2, -0.1, 0.3]]
CASES = {
    "beads": ({"shape": TRIMER, "positions": [[0, 0, 1.3]]}, {"positions": [[1, -2.3, 1.2]]}),
    "blobs": ({"shape": BOOMERANG, "positions": [[0, 0, 0.4]]}, {"positions": [[0, -1.5, 1.2]]}),
    "fixed": (
        {"shape": TRIMER, "positions": [[0, 0, 1.3]]},
        {"shape": BOOMERANG, "positions": [[1, -2, 0.8]], "fixed": True},
    ),
    "rod": (
        {"shape": {"kind": "rod", "length": 4, "blobs": 3}, "positions": [[0, 0, 1.6]]},
        {"positions": [[1, -2.3, 1.2]]},
    ),
}


def turns_of(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))


def errors_of_a_step(case, integrator="sts", kT=0.7, dt=1e-7):
    """Those of the drift and of the covariance, from every random number in turn."""
    first, second = CASES[case]
    species = [{"name": "other", "shape": {"kind": "sphere"}} | second]
    run = {"integrator": integrator}
    system = simulation_of(first | {"orientations": TILTED}, kT, run, species=species)._system
    start = system.start

    def motion(rng):
        end = advance(system, start, dt, rng).state
        turned = turns_of(end.orientations) * turns_of(start.orientations).inv()
        return np.hstack([end.positions - start.positions, turned.as_rotvec()]).ravel()

    def mobility(shift):
        moved = start.positions + shift[:, :3], rotate(start.orientations, shift[:, 3:].copy())
        return body_mobility(system, start.moved(*moved, 0.0))

    steps = 1e-4 * np.eye(12).reshape(12, 2, 6)
    divergence = sum((mobility(s) - mobility(-s))[:, k] / 2e-4 for k, s in enumerate(steps))
    plus, minus = (np.array([motion(Scripted(k, s)) for k in draws_of(motion)]) for s in (1, -1))
    drift, root = ((plus + minus) / 2).sum(axis=0) / dt, (plus - minus) / 2
    covariance = 2 * kT * dt * mobility(0 * steps[0])
    return relative_error(drift, kT * divergence), relative_error(root.T @ root, covariance)


@pytest.mark.parametrize(
    "integrator", ["sts", pytest.param("euler_maruyama", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("case", CASES)
def test_drift_and_noise_are_those_of_the_mobility(case, integrator):
    assert max(errors_of_a_step(case, integrator)) < 1e-4


def without(term, monkeypatch):
    whole = BodyMobility._divergence

    def lacking(*arguments):
        drift = whole(*arguments)
        return drift._replace(**{name: 0 * getattr(drift, name) for name in term.split()})

    monkeypatch.setattr(BodyMobility, "_divergence", lacking)


@pytest.mark.parametrize("case", ["beads", "blobs"])
@pytest.mark.parametrize("term", ["slip", "loads"])
def test_the_drift_needs_both_of_its_terms(case, term, monkeypatch):
    without(term, monkeypatch)
    assert errors_of_a_step(case)[0] > 0.01


def test_a_step_without_noise_is_of_second_order():
    def end(steps):
        first, second = CASES["beads"]
        particles = first | {"orientations": TILTED, "weight": 8, "swim_speed": 0.3}
        drive = {"kind": "torque", "torque": 20, "axis": [0, 0.3, 1]}
        species = [{"name": "other", "shape": BOOMERANG} | second]
        simulation = simulation_of(particles, run={"dt": 1 / steps}, drive=drive, species=species)
        simulation.run(steps)
        return np.hstack([simulation.positions, simulation.orientations])

    coarse, middle, fine = end(8), end(16), end(32)
    order = np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))
    assert order == pytest.approx(2, abs=0.15)


COPIES, STRENGTH = 300, 6.0
DIMER = {"beads": [[-1, 0, 0, 1], [1, 0, 0, 1]]}


@pytest.mark.slow
@pytest.mark.parametrize("with_drift", [True, False])
@pytest.mark.parametrize(
    ("shape", "weight", "reach", "dt"),
    [(DIMER, 3.0, 0.2, 0.25), (BOOMERANG, 6.0, 0.1, 0.012)],
    ids=["dimer", "boomerang"],
)
def test_boltzmann_heights_and_tilts(shape, weight, reach, dt, with_drift, monkeypatch):
    """Copies that are far apart start in equilibrium, found by weighting random poses, and stay."""
    if not with_drift:
        without("slip loads", monkeypatch)
    rows = np.array(
        [(*row, shape.get("blob_radius"))[:4] for row in shape.get("beads") or shape["blobs"]]
    )
    rng = np.random.default_rng(0)
    poses, z = (
        Rotation.random(1_000_000, rng),
        rng.uniform(0, 15 / weight + 2 * rows[0, 3], 1_000_000),
    )
    heights = z[:, None] + poses.as_matrix()[:, 2] @ rows[:, :3].T
    gaps = (heights - rows[:, 3]) / reach
    energy = weight * heights.mean(axis=1)
    energy += STRENGTH * np.where(gaps < 0, 1 - gaps, np.exp(-np.abs(gaps))).sum(axis=1)
    chances = np.exp(energy.min() - energy) / np.exp(energy.min() - energy).sum()

    def observe(z, turns):
        return np.array([z, turns.as_matrix()[:, 2, 0] ** 2])

    chosen = rng.choice(len(z), COPIES, p=chances)
    sites = np.column_stack([300.0 * np.indices((15, 20)).reshape(2, -1).T, z[chosen]])
    orientations = np.roll(poses[chosen].as_quat(), 1, axis=1)
    simulation = simulation_of(
        {"shape": shape, "weight": weight, "positions": sites, "orientations": orientations},
        kT=1.0,
        run={"dt": dt},
        hydrodynamics={"tolerance": 1e-3, "accuracy": 1e-3},
        contact={"strength": 0, "max_overlap": 1},
        forces=[{"kind": "soft_repulsion", "strength": STRENGTH, "range": reach}],
    )
    simulation.run(150)
    history = []
    simulation.add_callback(
        lambda s: history.append(observe(s.positions[:, 2], turns_of(s.orientations)))
    )
    simulation.run(600)
    means = np.mean(history, axis=0)
    errors = means.std(axis=1) / np.sqrt(COPIES)
    deviations = np.abs(means.mean(axis=1) - observe(z, poses) @ chances) / errors
    assert (deviations.max() < 3) == with_drift
