"""Solves and noise iterate with a rough product, and must be as good as with the fine one."""

import gc

import numpy as np
import pytest
from suspensions import jittered_layer, matrix_of, random_loads, relative_error

import microrollers as mr
from microrollers._examples import PAPER_RUN
from microrollers._hydrodynamics.bodies.own import OwnBlocks
from microrollers._hydrodynamics.geometry import Geometry
from microrollers._hydrodynamics.solvers import common
from microrollers._hydrodynamics.sums import choice
from microrollers._hydrodynamics.sums.grid import close_pairs
from microrollers._numerics.krylov import Rough
from microrollers._numerics.lanczos import half_roots
from microrollers._numerics.threads import tape

LAYER = jittered_layer(30, 30)
CASES = {
    "open": ({}, None),
    "periodic": ({"box": (78, 78)}, None),
    "unequal": ({}, np.random.default_rng(0).uniform(0.3, 1, 900)),
    "ceiling": ({"box": (78, 78), "ceiling": 4.0, "sealed": True}, None),
    "double precision": ({"tolerance": 1e-8}, None),
}


def mobility_for(case, **changes):
    keywords, radii = CASES[case]
    return mr.Hydrodynamics(method="grid", **keywords | changes).at(LAYER, radii)


def counted(solver):
    """The list that gets an entry for each fine product from now on."""
    calls, fine = [], solver.far_field
    solver.far_field = lambda loads: calls.append(1) or fine(loads)
    return calls


def true_residual(solver, loads, velocities):
    residual = solver.product(loads - solver.correction(velocities)) - velocities
    return np.linalg.norm(residual) / np.linalg.norm(solver.product(loads))


SLOW_CASES = [pytest.param(case, marks=pytest.mark.slow) for case in list(CASES)[2:]]


@pytest.mark.parametrize("case", ["open", "periodic", *SLOW_CASES])
def test_a_solve_meets_its_tolerance_with_few_fine_products(case):
    mobility, loads = mobility_for(case), random_loads(900) + [0, 0, -1, 0, 3, 0]
    solver, tolerance = mobility._solver, mobility._hydrodynamics.tolerance
    calls = counted(solver)
    solution = solver.solve(loads, None, None, None, np.inf)
    assert 1 <= len(calls) <= (1 if tolerance == 1e-4 else 4)
    assert true_residual(solver, loads, solution.velocities) < 1.2 * tolerance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fraction", "bound", "lifted"), [(0.8, "_ROUGH_CUTOFF", 0), (1.2, "_ROUGH_CROWD", np.inf)]
)
def test_solves_in_packed_layers_meet_their_tolerance(fraction, bound, lifted, monkeypatch):
    def worst():
        overrides = [
            "particles.count=1024",
            f"box.area_fraction={fraction}",
            "hydrodynamics.images=",
        ]
        simulation = mr.Simulation.from_file(PAPER_RUN, overrides=overrides)
        solver, loads = simulation._system.mobility(simulation.state)._solver, random_loads(1024)
        velocities = solver.solve(loads, None, None, None, np.inf).velocities
        assert solver.rough_far_field
        return true_residual(solver, loads, velocities)

    assert worst() < 1.2e-4
    monkeypatch.setattr(choice, bound, lifted)
    assert worst() > 1.2e-4


def crystal(side, layers):
    """Close-packed unit spheres, 1.5% apart."""
    i, j, k = np.indices((side, side, layers)).reshape(3, -1)
    sites = np.column_stack([i + (j % 2 + k) / 2, 0.866 * (j + k / 3), 0.8165 * k])
    sites += np.random.default_rng(0).uniform(-0.004, 0.004, sites.shape)
    return 2.03 * sites + [0, 0, 1.02]


def residual_under_gravity(positions, **keywords):
    solver = mr.Hydrodynamics(**keywords).at(positions)._solver
    loads = np.tile([0, 0, -1.0, 0, 0, 0], (len(positions), 1))
    assert solver.rough_far_field
    return true_residual(solver, loads, solver.solve(loads, None, None, None, np.inf).velocities)


def test_a_round_with_a_large_gain_is_checked(monkeypatch):
    assert residual_under_gravity(crystal(27, 2)) < 1.2e-4
    monkeypatch.setattr(common, "_USUAL_GAIN", np.inf)
    assert residual_under_gravity(crystal(27, 2)) > 3e-4


def test_a_loose_solve_is_checked_too():
    box = 2.03 * 26, 2.03 * 0.866 * 26
    assert residual_under_gravity(crystal(26, 2), box=box, tolerance=1e-2) < 1.2e-2


def test_one_large_sphere_does_not_coarsen_the_grid_of_small_ones():
    small = crystal(22, 3) / 2
    large = [*small[:, :2].mean(axis=0), small[:, 2].max() + 1.55]
    radii = np.append(np.full(len(small), 0.5), 1)
    solver = mr.Hydrodynamics().at(np.vstack([small, large]), radii)._solver
    rough = solver._sums._chooser.roughened(solver.plan)
    assert rough.mesh != solver.plan.mesh
    assert np.prod(rough.mesh.spacing) * rough.layout.density < 2.01


@pytest.mark.parametrize("guarded", [True, False])
def test_a_rough_product_that_is_far_off_is_given_up(guarded, monkeypatch):
    monkeypatch.setattr(common, "_SURPRISE", common._SURPRISE if guarded else np.inf)
    solver, loads = mobility_for("open")._solver, random_loads(900)
    fine = solver.far_field
    solver.rough_far_field = Rough(lambda f: fine(f) + 0.1 * f, 1e-3)
    velocities = solver.solve(loads, None, None, None, np.inf).velocities
    assert (true_residual(solver, loads, velocities) < 1.2e-4) == guarded


@pytest.mark.parametrize("case", ["open", *SLOW_CASES])
def test_kept_scalars_give_the_same_product(case, monkeypatch):
    loads, sums, original = random_loads(900), [], close_pairs.ClosePairs.add
    monkeypatch.setattr(
        close_pairs.ClosePairs, "add", lambda own, *a: sums.append(own.keeps) or original(own, *a)
    )
    kept = mobility_for(case)._solver.product(loads, rough=True)
    monkeypatch.setattr(close_pairs, "_MOST_KEPT", 0)
    assert relative_error(kept, mobility_for(case)._solver.product(loads, rough=True)) < 5e-4
    assert sums == [True, False]


def test_recorded_iterations_give_the_same_bits(monkeypatch):
    def results():
        mobility, loads = mobility_for("periodic"), random_loads(900)
        spun = mobility.spin(loads[:, :3], loads[:, 3:])
        return np.hstack([*spun, mobility.velocities(loads), mobility.brownian(rng(0))]).tobytes()

    plays, play, rng = [], tape.Tape.__call__, np.random.default_rng
    monkeypatch.setattr(tape.Tape, "__call__", lambda own: plays.append(1) or play(own))
    recorded, count = results(), len(plays)
    monkeypatch.setattr(tape, "working_team", lambda: False)
    assert results() == recorded and count == len(plays) > 20


@pytest.mark.parametrize("shape", [None, pytest.param("{kind='dimer'}", marks=pytest.mark.slow)])
def test_a_step_leaves_no_arrays_for_the_garbage_collector(shape):
    overrides = ["particles.count=600", "hydrodynamics.images=", f"particles.shape={shape or ''}"]
    simulation = mr.Simulation.from_file(PAPER_RUN, overrides=overrides[: 3 if shape else 2])
    simulation.run(1)
    gc.collect()
    gc.disable()
    try:
        simulation.run(1)
        assert not [
            each for each in gc.get_objects() if isinstance(each, Geometry | tape.Tape | OwnBlocks)
        ]
    finally:
        gc.enable()


@pytest.mark.slow
def test_the_noise_has_the_covariance_of_the_fine_product():
    positions, count = jittered_layer(13, 13), 169
    fluid = mr.Hydrodynamics(box=(33.8, 33.8), method="grid", lubrication="none")
    solver = fluid.at(positions)._solver
    fine = matrix_of(solver.far_field, count)
    rough = matrix_of(solver.rough_far_field.operator, count)
    values, vectors = np.linalg.eigh(rough)
    root, inverse = ((vectors * values**power) @ vectors.T for power in (0.5, -0.5))
    factor = (root + fine @ inverse) / 2

    def worst_error(covariance):
        return abs(np.linalg.eigvalsh(covariance - fine)).max() / np.linalg.eigvalsh(fine)[-1]

    assert worst_error(factor @ factor.T) < 1e-4 < 2e-3 < worst_error(rough)
    normals, calls = np.random.default_rng(1).standard_normal(6 * count), counted(solver)
    slip = solver.random_slip(np.random.default_rng(1))
    assert relative_error(slip.ravel(), factor @ normals) < 2e-4 and len(calls) == 1


def test_a_rough_product_that_is_nearly_singular_gives_no_roots():
    for least, found in (0.5, True), (1e-3, False), (-1e-3, False):
        scales = np.append(np.linspace(1, 2, 20), least)
        halves = half_roots(Rough(scales.__mul__, 5e-3), np.ones(21), 1e-4)
        assert (halves is not None) == found
