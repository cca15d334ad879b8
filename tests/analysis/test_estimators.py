"""The estimators on synthetic data with known answers."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm
from synthetic import markov_lanes, random_walk

from microrollers import analysis
from microrollers._errors import InputError


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def correlated_noise(rng, shape, memory):
    """Gaussian series of unit variance with the autocorrelation memory**lag."""
    noise = rng.normal(size=(shape[0] + 300, *shape[1:])) * np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], noise, axis=0)[300:]


@pytest.mark.parametrize(("memory", "frames"), [(0, 20), (0, 500), (0.9, 500), (0.9, 5000)])
def test_error_of_a_mean_allows_for_correlation(rng, memory, frames):
    errors = [analysis.average(s).error for s in correlated_noise(rng, (frames, 200), memory).T]
    exact = np.sqrt((1 + memory) / (1 - memory) / frames)  # 4.4 times the naive one at 0.9
    assert np.mean(errors) == pytest.approx(exact, rel=0.3 if frames < 100 else 0.12)


def test_error_sees_collective_noise_and_lasting_differences(rng):
    together = np.repeat(rng.normal(size=(400, 1)), 100, axis=1)
    assert analysis.average(together).error == pytest.approx(0.05, rel=0.25)
    assert analysis.average(together.T).error == pytest.approx(0.05, rel=0.25)


def test_too_few_samples_have_no_error_bar():
    value, error = analysis.average([1.0, np.nan, 3.0])
    assert value == 2 and np.isnan(error)


def test_distribution_matches_a_gaussian_within_its_errors(rng):
    samples = correlated_noise(rng, (400, 300), 0.9)
    edges = np.linspace(-2.5, 2.5, 41)
    found = analysis.distribution(samples, edges=edges)
    deviations = (found.density - np.diff(norm.cdf(edges)) / np.diff(edges)) / found.error
    assert 0.5 < np.sqrt(np.mean(deviations**2)) < 1.5


def test_parts_of_a_distribution_add_up(rng):
    samples, high = rng.random((30, 40)), rng.random((30, 40)) < 0.3
    samples[3, :7] = np.nan
    whole, *parts = (analysis.distribution(samples, where=w) for w in (None, high, ~high))
    assert parts[0].density + parts[1].density == pytest.approx(whole.density)
    assert whole.density @ np.diff(whole.edges) == pytest.approx(1)


def test_joint_distribution_of_a_uniform_rectangle(rng):
    joint = analysis.joint_distribution(2 * rng.random((500, 400)), 5 * rng.random((500, 400)))
    assert joint.density.mean() == pytest.approx(0.1, rel=1e-3)
    assert (joint.first_edges[-1], joint.second_edges[-1]) == pytest.approx((2, 5), rel=1e-3)


def test_velocities_follow_direction_gaps_and_labels():
    positions = np.arange(6.0)[:, None, None] * [[3.0, 4.0]]
    assert analysis.velocities(positions, 0.5, direction=(3, 4)) == pytest.approx(10)
    positions[1] = np.nan
    found = analysis.velocities(positions, 0.5, labels=[[0]] * 5 + [[1]])
    np.testing.assert_array_equal(found[:, 0], [6, np.nan, 6, np.nan])


def test_displacements_of_a_drifting_random_walk(rng):
    positions = random_walk(rng, 200, 500, 0.1, diffusion=0.3, drift=(0, 2))
    positions[rng.random((200, 500)) < 0.2] = np.nan
    found = analysis.mean_squared_displacement(positions, 0.1, direction=(0, 1))
    spread = 2 * 0.3 * found.times
    assert np.all(np.abs(found.along - spread) < 4 * found.along_error)
    assert np.all(np.abs(found.across - spread) < 4 * found.across_error)
    assert found.total == pytest.approx(2 * spread + (2 * found.times) ** 2, rel=0.03)
    assert np.all(found.across_error < 0.07 * spread)


def test_switching_of_a_two_state_markov_chain(rng):
    fast = markov_lanes(rng, 400, 500, 0.1, up_rate=0.45, down_rate=0.2)
    speeds = np.where(fast, rng.normal(45, 5, fast.shape), rng.normal(12, 2, fast.shape))
    found = analysis.lane_switching(speeds, 0.1, analysis.Lanes((0, 22), (22, 90)))
    for estimate, exact in [
        (found.fast_probability, 0.45 / 0.65),
        (found.switching_time, 1 / 0.65),
        (found.slow_to_fast_rate, 0.45),
        (found.fast_to_slow_rate, 0.2),
    ]:
        assert abs(estimate.value - exact) < 2 * estimate.error < 0.15 * exact
    exact = 0.45 / 0.65 * -np.expm1(-0.65 * found.times)
    assert np.all(np.abs(found.slow_to_fast - exact) < 4 * found.slow_to_fast_error)


def test_particles_that_never_switch_have_no_switching_time():
    speeds = np.tile([10.0, 40.0], (50, 5))
    found = analysis.lane_switching(speeds, 0.1, analysis.Lanes((0, 20), (30, 50)))
    assert np.isnan(found.switching_time.value)


@pytest.mark.parametrize("with_heights", [False, True])
def test_lanes_are_the_95_percent_ellipses(rng, with_heights):
    fast = rng.random((20, 1000)) < 0.7
    speeds = np.where(fast, rng.normal(45, 6, fast.shape), rng.normal(12, 2, fast.shape))
    speeds[0, 0] = 1e5  # a mislinked track
    heights = 1.2 + 2 * fast + rng.normal(0, 0.1, fast.shape) if with_heights else None
    lanes = analysis.find_lanes(speeds, heights)
    assert lanes.slow == pytest.approx((12 - 4.9, 12 + 4.9), abs=0.3)
    assert lanes.fast == pytest.approx((45 - 14.7, 45 + 14.7), abs=0.4)


@pytest.mark.parametrize("shape", [(20, 1000), (5, 30), (300, 1)])
@pytest.mark.parametrize("kind", ["normal", "uniform", "exponential", "lognormal"])
def test_one_peak_is_not_two_lanes(rng, kind, shape):
    assert analysis.find_lanes(getattr(rng, kind)(size=shape)) is None


def test_two_heights_at_one_speed_are_not_two_lanes(rng):
    heights = rng.integers(1, 3, (20, 200)) + rng.normal(0, 0.05, (20, 200))
    assert analysis.find_lanes(rng.normal(size=(20, 200)), heights) is None
    assert analysis.find_lanes(np.full((20, 200), 3.0), heights) is None


@pytest.mark.parametrize("box", [(30, 20), (None, 20), (None, None)])
def test_an_ideal_gas_is_uncorrelated(rng, box):
    positions = rng.random((12, 600, 2)) * [30, 20] - 50
    positions[:, 0, 0] = 4e4  # a straggler
    found = analysis.pair_correlation(positions, box=box, reach=8)
    assert found.correlation[20:] == pytest.approx(1, abs=0.05)
    assert found.correlation[60:].mean() == pytest.approx(1, abs=0.025)  # 0.7 uncorrected


def test_a_square_lattice_has_four_nearest_neighbours():
    lattice = np.mgrid[:120, :120].reshape(2, -1).T[None] * 1.0
    found = analysis.pair_correlation(lattice, box=(120, 120), reach=1.3)
    rings = 2 * np.pi * found.distances * 0.013
    assert found.correlation @ rings == pytest.approx(4, rel=1e-3)
    assert found.distances[np.argmax(found.correlation)] == pytest.approx(1, abs=0.013)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.average([]), "no values"),
        (lambda: analysis.average([1, np.inf]), "infinite"),
        (lambda: analysis.velocities(np.zeros((5, 3)), 0.1), "shape"),
        (lambda: analysis.velocities(np.zeros((5, 3, 3)), 0.1), "longer than the record"),
        (lambda: analysis.velocities(np.zeros((5, 3, 3)), 0), "above zero"),
        (lambda: analysis.distribution([1, 2], edges=[2, 1]), "rising"),
        (lambda: analysis.Lanes((0, 20), (10, 30)), "overlap"),
        (lambda: analysis.pair_correlation(np.zeros((3, 1, 3))), "several particles"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
