"""Runs without a drive must sample the Gibbs-Boltzmann distribution, and not without their drift.

Each run holds many copies of a small system, so far apart that they are independent.
"""

import numpy as np
import pytest
from dense_twin import VISCOSITY

import microrollers as mr
from microrollers._calibration.roller import isolated_roller
from microrollers._dynamics import integrators
from microrollers._reproduce.setups import isolated_rollers

pytestmark = pytest.mark.slow

COPIES = 250
SITES = np.column_stack([300.0 * np.indices((10, 25)).reshape(2, -1).T, np.zeros(COPIES)])
STRENGTH, RANGE = 6.0, 0.2


def repulsion(gap):
    return STRENGTH * np.where(gap < 0, 1 - gap / RANGE, np.exp(-gap / RANGE))


def sample(values, energy):
    weights = np.exp(energy.min() - energy) / np.exp(energy.min() - energy).sum()
    return np.random.default_rng(0).choice(values, COPIES, p=weights), weights @ values


def deviation(positions, observe, expected, weight=0.0, forces=(), dt=0.01, species=()):
    """How many standard errors the mean of an observable lies from its expected value."""
    simulation = mr.Simulation(
        fluid={"viscosity": VISCOSITY, "kT": 1.0},
        particles={"radius": 1.0, "weight": weight, "positions": positions},
        hydrodynamics={"tolerance": 1e-3, "accuracy": 1e-3},
        forces=[{"kind": "soft_repulsion", "strength": STRENGTH, "range": RANGE}, *forces],
        run={"dt": dt, "seed": 1},
        species=species,
    )
    simulation.run(round(0.6 / dt))
    history = []
    simulation.add_callback(lambda now: history.append(observe(now.positions)))
    simulation.run(round(3 / dt))
    means = np.mean(history, axis=0)
    return abs(np.mean(means - expected, axis=-1)) / (means.std(axis=-1) / np.sqrt(COPIES))


@pytest.mark.parametrize("with_drift", [True, False])
def test_heights(with_drift, monkeypatch):
    if not with_drift:
        monkeypatch.setattr(mr.Mobility, "_divergence", lambda *_: (np.zeros((COPIES, 6)), None))
    heights = np.linspace(0.9, 8, 5000)
    start, mean = sample(heights, 3 * heights + repulsion(heights - 1))
    found = deviation(SITES + np.outer(start, [0, 0, 1]), lambda x: x[:, 2], mean, weight=3.0)
    assert (found < 3) == with_drift


@pytest.mark.parametrize("with_drift", [True, False])
def test_heights_of_each_size_in_a_mixture(with_drift, monkeypatch):
    """Each small sphere starts beside a large one, whose flow it feels."""
    if not with_drift:
        monkeypatch.setattr(
            mr.Mobility, "_divergence", lambda *_: (np.zeros((2 * COPIES, 6)), None)
        )
    gaps, starts, means = np.linspace(-0.1, 12, 8000), [], []
    for a, aside in (1.0, 0), (0.7, 6):
        start, mean = sample(a + gaps, 4 * a**3 * gaps + repulsion(gaps))
        starts.append(SITES + np.outer(start, [0, 0, 1]) + [aside, 0, 0])
        means.append([mean])
    found = deviation(
        np.vstack(starts),
        lambda x: x[:, 2].reshape(2, COPIES),
        means,
        weight=4.0,
        species=[{"name": "small", "indices": list(range(COPIES, 2 * COPIES)), "radius": 0.7}],
        dt=0.005,
    )
    assert (found < 3).tolist() == [with_drift] * 2


@pytest.mark.parametrize("with_drift", [True, False])
@pytest.mark.parametrize("one_is_fixed", [False, True])
def test_separations_of_pairs(one_is_fixed, with_drift, monkeypatch):
    if not with_drift:  # Euler's step with the right noise, and no drift at all

        def no_drift(now, dt, rng):
            velocities = now.velocities(now.mobility._random_slip(rng, np.sqrt(2 / dt)))
            return integrators.Move(integrators._moved(now.system, now.state, velocities, dt), 0)

        monkeypatch.setitem(integrators.INTEGRATORS, "sts", no_drift)

    def tether(state):
        apart = state.positions[COPIES:] - state.positions[:COPIES]
        pull = 5 * apart / np.linalg.norm(apart, axis=1, keepdims=True)
        return np.pad(np.vstack([pull, -pull]), ((0, 0), (0, 3)))

    lengths = np.linspace(1.9, 8, 5000)
    start, mean = sample(lengths, 5 * lengths + repulsion(lengths - 2) - 2 * np.log(lengths))
    first = SITES + [0, 0, 20]
    found = deviation(
        np.vstack([first, first + np.outer(start, [1, 0, 0])]),
        lambda x: np.linalg.norm(x[COPIES:] - x[:COPIES], axis=1),
        mean,
        forces=[tether],
        dt=0.005,  # at twice this, the step's own bias is over a standard error
        species=[{"name": "post", "indices": list(range(COPIES)), "fixed": True}] * one_is_fixed,
    )
    assert (found < 3) == with_drift


@pytest.mark.parametrize(
    ("tolerance", "drive"),
    [(0.1, None), (0.01, {"kind": "torque", "frequency": 50, "axis": [0, 0, 1]})],
)
def test_the_papers_mean_gap_at_a_loose_tolerance(tolerance, drive):
    """The drift is 12% of this gap, and the standard error is 1%."""
    settings = isolated_rollers(
        {"count": 400},
        drive=drive,
        hydrodynamics={"tolerance": tolerance},
        run={"dt": 0.005, "seed": 1},
    )
    simulation, heights = mr.Simulation.from_settings(settings), []
    simulation.add_callback(lambda now: heights.append(now.positions[:, 2].mean()))
    simulation.run(1600)
    radius, expected = simulation.state.radius, isolated_roller(settings).averages().mean_height
    assert np.mean(heights[200:]) - radius == pytest.approx(expected - radius, rel=0.03)
