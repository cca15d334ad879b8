"""The estimators of structure and collective motion, on cases with known answers."""

import freud
import numpy as np
import pytest
from scipy.special import erf, j0
from synthetic import random_walk, write_run

import microrollers as mr
from microrollers import analysis

SIDE, D, INTERVAL = 60.0, 0.4, 0.25
BOX = SIDE, SIDE


@pytest.fixture(scope="module")
def gas():
    """400 points that diffuse and do not interact."""
    rng = np.random.default_rng(1)
    return rng.uniform(0, SIDE, (400, 2)) + random_walk(rng, 800, 400, INTERVAL, D)


def triangular(rows, spacing=2.0):
    """A crystal of rows² points, and the box that it fills."""
    j, i = np.indices((rows, rows)).reshape(2, -1)
    height = spacing * np.sqrt(3) / 2
    points = np.column_stack([spacing * (i + j % 2 / 2), height * j])
    return points, (rows * spacing, rows * height)


def for_freud(points, box):
    cell = freud.box.Box(*box, is2D=True)
    return cell, cell.wrap(np.pad(points, [(0, 0), (0, 1)]))


def agrees(found, error, exact, within):
    """Within four standard errors each, and `within` on average."""
    return np.all(np.abs(found - exact) < 4 * error) and abs(np.mean(found / exact) - 1) < within


def test_diffusion_slows_between_short_and_long_times():
    """Each walker is tied to a slower one, which its distance forgets in one frame."""
    rng = np.random.default_rng(2)
    slow = random_walk(rng, 200, 500, INTERVAL, 0.1, drift=(30, -4))
    short, long = analysis.diffusion(slow + rng.normal(0, 0.4, slow.shape), INTERVAL)
    assert agrees(*short, 0.1 + 0.4**2 / INTERVAL, 0.01)
    assert agrees(*long, 0.1, 0.06)


def test_an_ideal_gas_scatters_as_its_particles_diffuse(gas):
    found = analysis.scattering(gas, INTERVAL, box=BOX)
    k = found.wavenumbers
    quick = k > 0.5  # whose waves decay many times in the record
    assert agrees(found.structure[quick], found.structure_error[quick], 1, 0.01)
    told = quick & np.isfinite(found.diffusion)
    assert told.sum() > 15 and agrees(found.diffusion[told], found.diffusion_error[told], D, 0.02)
    exact = np.exp(-D * np.outer(found.times, k**2))
    assert np.abs(found.intermediate - exact)[:8, quick].max() < 0.08


def test_waves_decay_in_the_frame_of_the_drift(gas):
    carried = gas[:60] + INTERVAL * np.arange(60)[:, None, None] * [7.0, 2.0]
    still = analysis.scattering(gas[:60], INTERVAL, box=BOX)
    moving = analysis.scattering(carried, INTERVAL, box=BOX, drift=(7, 2))
    assert moving.intermediate == pytest.approx(still.intermediate, abs=1e-3)


def test_dumbbells_have_their_form_factor():
    """S(k) = 1 + J₀(kd) for pairs of points, d apart, in random places and directions."""
    rng = np.random.default_rng(3)
    ends, angles = rng.uniform(0, SIDE, (200, 100, 2)), rng.uniform(0, 2 * np.pi, (200, 100))
    others = ends + 2.5 * np.dstack([np.cos(angles), np.sin(angles)])
    found = analysis.scattering(np.hstack([ends, others]), box=BOX, largest=4)
    assert agrees(found.structure, found.structure_error, 1 + j0(2.5 * found.wavenumbers), 0.01)


def test_counts_of_an_ideal_gas_change_as_it_diffuses(gas):
    """`stays` is the chance, along each axis, that a particle is in its box again."""
    found = analysis.number_fluctuations(gas, INTERVAL, box=BOX, sizes=[2, 5])
    mean = 400 * (found.sizes / SIDE) ** 2
    assert found.mean == pytest.approx(mean, rel=0.04)  # small boxes cover only part of the field
    assert agrees(found.variance, found.variance_error, mean, 0.04)
    tau = 4 * D * found.times[:, None] / found.sizes**2
    stays = np.sqrt(tau / np.pi) * np.expm1(-1 / tau) + erf(tau**-0.5)
    assert found.change == pytest.approx(2 * mean * (1 - stays**2), rel=0.06)


def test_a_crystal_has_full_hexatic_order_at_its_angle():
    points, box = triangular(12)
    assert analysis.hexatic_order(points, box=box) == pytest.approx(np.ones(144))
    turn = np.array([[np.cos(0.1), np.sin(0.1)], [-np.sin(0.1), np.cos(0.1)]])
    assert analysis.hexatic_order(points @ turn)[78] == pytest.approx(np.exp(0.6j))


def test_the_edge_of_a_field_of_view_does_not_lower_the_order(tmp_path):
    crystal = np.insert(triangular(16)[0], 2, 1.5, axis=1)
    report = analysis.analyze(write_run(tmp_path, np.array([crystal] * 2)))
    assert report.hexatic_order.value == pytest.approx(1)


def test_missing_frames_are_not_empty_ones(gas):
    holed = gas[:20].copy()
    holed[[0, 7, 8]] = np.nan
    assert analysis.fields(holed, 1, box=BOX).density.mean() == pytest.approx(400 / SIDE**2)
    assert analysis.number_fluctuations(holed, box=BOX, sizes=[15]).mean == pytest.approx(25)


def test_order_and_clusters_are_those_of_freud(gas):
    points = gas[-1]
    order = freud.order.Hexatic(6).compute(for_freud(points, BOX), {"num_neighbors": 6})
    assert analysis.hexatic_order(points, box=BOX) == pytest.approx(order.particle_order, abs=1e-3)
    theirs = freud.cluster.Cluster().compute(for_freud(points, BOX), neighbors={"r_max": 2.64})
    ours = analysis.clusters(points, 1.2, box=BOX)
    assert 30 < theirs.num_clusters == ours.max() + 1 < 200
    assert len(set(zip(ours, theirs.cluster_idx, strict=True))) == theirs.num_clusters


def test_clusters_heed_sizes_and_heights():
    points = [[0, 0, 1], [3.2, 0, 1], [5.7, 0, 1], [5.7, 0, 4]]
    assert analysis.clusters(points, [2, 1, 1, 1]).tolist() == [0, 0, 1, 2]


def test_fields_show_a_known_density_and_flow():
    rng = np.random.default_rng(4)
    x, y = rng.uniform(-30, 30, 30_000), rng.triangular(-30, 0, 30, 30_000)
    speed = 3 * np.sin(2 * np.pi * y / SIDE)
    paths = np.array([np.column_stack([x + 0.5 * k * speed, y]) for k in range(5)])
    found = analysis.fields(paths, 0.5, box=BOX, cell=3)
    density = 30_000 / SIDE * (30 - np.abs(found.y)) / 900
    assert found.density.mean(axis=0) == pytest.approx(density, abs=0.7)
    flow = np.nanmean(found.velocity, axis=0)
    assert flow[:, 0] == pytest.approx(3 * np.sin(2 * np.pi * found.y / SIDE), abs=0.2)
    assert not flow[:, 1].any()


@pytest.mark.parametrize("period", [400.0, None])
def test_a_front_has_its_speed_and_wavelength(period):
    """A strip along x moves along −y, and from the third frame on its edge has 16 waves."""
    rng = np.random.default_rng(5)
    x, depth = rng.uniform(0, 400, 6000), rng.uniform(0, 10, 6000)
    frames = [(t > 1) * 6 * np.sin(2 * np.pi * x / 25) + depth + 8 * t for t in range(6)]
    paths = np.array([np.column_stack([x, -ahead]) for ahead in frames])
    found = analysis.front(paths, 2.0, direction=(0, -1), box=(period, None))
    assert found.position[0] == pytest.approx(9.5, abs=0.1)
    assert np.diff(found.position[2:]) / np.diff(found.times[2:]) == pytest.approx(4)
    assert np.isnan(found.wavelength[:2]).all()
    # An open front does not hold a whole number of waves, so the count may be off by half of one.
    assert found.wavelength[2:] == pytest.approx(25, rel=1e-9 if period else 0.5 / 16)


def test_the_hydrodynamic_function_is_that_of_the_whole_mobility():
    points, box = triangular(4, 2.7)
    points = np.column_stack([points, np.random.default_rng(6).uniform(1.05, 1.5, 16)])
    fluid = mr.Hydrodynamics(radius=1.0, viscosity=2e-3, box=box)
    k = 2 * np.pi / box[0]
    found = analysis.hydrodynamic_function(fluid, [points], wavenumbers=[k])
    mobility = fluid.at(points)
    columns = [mobility.velocities(load).ravel() for load in np.eye(96).reshape(96, 16, 6)]
    # The longest wave along either axis may be the nearest to the one that was drawn.
    axis = int(np.argmin(np.abs(2 * np.pi / np.array(box) - found.wavenumbers[0])))
    wave = np.exp(1j * found.wavenumbers[0] * points[:, axis])
    exact = (wave.conj() @ np.array(columns)[axis::6, axis::6] @ wave).real
    assert found.function[0] == pytest.approx(exact * 6 * np.pi * 2e-3 / 16, rel=5e-3)


def test_spheres_far_apart_yield_as_faxen_found():
    points, box = triangular(4, 300.0)
    fluid = mr.Hydrodynamics(radius=1.0, viscosity=2e-3, box=box)
    found = analysis.hydrodynamic_function(fluid, [np.insert(points, 2, 8.0, axis=1)])
    assert found.function == pytest.approx(1 - 9 / (16 * 8) + 1 / (8 * 8**3), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: analysis.hexatic_order(np.eye(3)), "six neighbours"),
        (lambda: analysis.clusters(np.eye(3), [1, 1]), "radii"),
        (lambda: analysis.scattering(np.zeros((2, 9, 2))), "spread over an area"),
        (lambda: analysis.scattering([np.eye(3)], box=BOX, largest=0.01), "No wave"),
        (lambda: analysis.front(np.zeros((2, 9, 2)), 1), "at least 25"),
        (lambda: analysis.fields([np.eye(3)] * 2, 1, cell=1e-6), "larger"),
        (lambda: analysis.number_fluctuations([np.eye(3)], box=BOX, sizes=[99]), "at most 60"),
        (lambda: analysis.diffusion(np.zeros((1, 9, 2)), 1), "two frames"),
    ],
)
def test_what_cannot_be_estimated_is_refused(call, words):
    with pytest.raises(mr.InputError, match=words):
        call()
