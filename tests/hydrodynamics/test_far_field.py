import itertools
import os
import subprocess
import sys

import dense_twin
import numpy as np
import pytest
from dense_twin import VISCOSITY
from hypothesis import assume, given
from hypothesis import strategies as st
from suspensions import (
    SIXTY_SEEDED,
    assert_within_accuracy,
    jittered_layer,
    random_loads,
    relative_error,
    strongest_response,
    uses_a_grid,
)

import microrollers as mr
from microrollers._hydrodynamics.costs import estimate


def product(positions, loads, **keywords):
    return mr.Hydrodynamics(viscosity=VISCOSITY, **keywords).at(positions).far_field(loads)


def plan_for(positions):
    return mr.Hydrodynamics().at(positions)._solver.plan


@pytest.mark.parametrize(("box", "shells"), [((None, None), 0), ((None, 13), 2), ((18.2, 13), 0)])
def test_the_direct_sum_matches_its_dense_twin(box, shells):
    positions, loads = jittered_layer(7, 5)[:-2], random_loads(33)
    positions[3, 2] = 0.7
    expected = dense_twin.far_field(positions, box, shells) @ loads.ravel()
    found = product(positions, loads, box=box, images=shells, method="direct")
    assert relative_error(found.ravel(), expected) < 1e-11


@pytest.mark.parametrize("across", [3, 70, 900])
def test_one_periodic_axis_is_the_limit_of_many_shells(across):
    positions, loads = (
        np.array([[0, 0, 2], [4, across, 5.0]]),
        np.tile([1.0, 1, 1, 0, 1, 0], (2, 1)),
    )
    found, expected = (
        product(positions, loads, box=(10, None), images=images, method="direct")
        for images in (None, 200_000)
    )
    assert relative_error(found, expected) < 1e-8


@pytest.mark.parametrize("top", [2, 7, 25])
def test_a_fully_periodic_box_equals_its_copies(top):
    positions, loads = jittered_layer(4, 4, top=top), random_loads(16) + 1
    copies = np.concatenate([positions + [10.4 * k, 0, 0] for k in range(4)])
    one = product(positions, loads, box=(10.4, 10.4), method="direct")
    four = product(copies, np.tile(loads, (4, 1)), box=(41.6, 10.4), method="direct")
    assert relative_error(four[:16], one) < 3e-8


@pytest.mark.slow
@SIXTY_SEEDED
@given(
    count=st.integers(1, 300),
    area_fraction=st.sampled_from([0.005, 0.1, 0.4, 0.85, 1.6]),
    aspect=st.floats(0.5, 2),
    thickness=st.sampled_from([0, 0.3, 3, 8, 30]),
    periodic=st.tuples(st.booleans(), st.booleans()),
    images=st.sampled_from([None, 0, 1]),
    accuracy=st.sampled_from([1e-2, 5e-4, 1e-5, 1e-6]),
)
def test_the_grid_meets_its_accuracy(periodic, images, accuracy, **shape):
    """All 60 examples are on a grid: those that get none are drawn again."""
    grid, direct = grid_and_direct(periodic, images, accuracy, **shape)
    assume(uses_a_grid(grid))
    assert_within_accuracy(grid, direct, shape["count"], accuracy)


def grid_and_direct(periodic, images, accuracy, count, area_fraction, aspect, thickness):
    sides = np.maximum(np.sqrt(count * np.pi / area_fraction) * np.array([aspect, 1 / aspect]), 9)
    positions = np.random.default_rng(count).random((count, 3)) * [*sides, thickness] + [0, 0, 0.95]
    box = [side if closed else None for side, closed in zip(sides, periodic, strict=True)]
    return [
        mr.Hydrodynamics(box=box, images=images, method=method, accuracy=accuracy).at(positions)
        for method in ("grid", "direct")
    ]


@pytest.mark.parametrize(
    ("periodic", "images", "accuracy", "count"),
    [
        (True, 1, 5e-4, 1500),
        pytest.param(True, None, 1e-6, 500, marks=pytest.mark.slow),
        (False, None, 5e-4, 300),
    ],
)
def test_layers_like_the_papers_get_a_grid(periodic, images, accuracy, count, caplog):
    grid, direct = grid_and_direct([periodic] * 2, images, accuracy, count, 0.4, 1, 5)
    assert uses_a_grid(grid) and "direct sum" not in caplog.text
    assert_within_accuracy(grid, direct, count, accuracy)


@pytest.mark.parametrize("spacing", [2.1, 2.8, 5.0])
def test_loads_whose_velocities_cancel_meet_the_bound_for_any_loads(spacing):
    rows, columns = np.indices((16, 16)).reshape(2, -1)
    positions = np.column_stack([spacing * rows, spacing * columns, np.full(256, 1.1)])
    grid, direct = (
        mr.Hydrodynamics(box=[16 * spacing] * 2, method=method).at(positions)
        for method in ("grid", "direct")
    )
    assert uses_a_grid(grid)
    bound = 2 * 5e-4 * strongest_response(direct.far_field, 256)
    for signs, component in itertools.product([(-1) ** rows, (-1) ** (rows + columns)], np.eye(6)):
        loads = np.outer(signs, component)
        error = np.linalg.norm(grid.far_field(loads) - direct.far_field(loads))
        assert error < bound * np.linalg.norm(loads)


def test_a_grid_that_cannot_be_had_is_reported_once(caplog):
    hydrodynamics = mr.Hydrodynamics(method="grid", accuracy=1e-8)
    for seed in range(2):
        mobility = hydrodynamics.at(jittered_layer(6, 6, seed=seed))
        mobility.far_field(random_loads(36))
        assert not uses_a_grid(mobility)
    assert caplog.text.count("the direct sum stands in") == 1


def test_stragglers_and_high_fliers_leave_the_grid_small():
    positions, loads = jittered_layer(20, 150), random_loads(3000)
    compact = plan_for(positions)
    positions[5, 0], positions[77, 2], positions[200:230, 2] = -4e4, 150, 60
    found, expected = (product(positions, loads, method=m) for m in ("auto", "direct"))
    assert relative_error(found, expected) < 5e-4
    assert relative_error(found[[5, 77]], expected[[5, 77]]) < 1e-10
    assert np.prod(plan_for(positions).mesh.shape) <= 1.5 * np.prod(compact.mesh.shape)


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_an_empty_bounding_box_costs_no_memory(method):
    island = jittered_layer(25, 25)
    positions, loads = np.concatenate([island, island + [1e7, 3e6, 0]]), random_loads(1250)
    assert estimate(mr.Hydrodynamics(method=method).at(positions))[1] < 7e8
    found, expected = (product(positions, loads, method=m) for m in (method, "direct"))
    assert relative_error(found, expected) < 5e-4


def test_auto_takes_the_grid_only_for_many_particles():
    assert plan_for(jittered_layer(8, 10)).mesh is None
    assert plan_for(jittered_layer(50, 50)).mesh is not None


def test_a_result_does_not_depend_on_earlier_configurations():
    positions, loads, used = jittered_layer(30, 30), random_loads(900), mr.Hydrodynamics()
    used.at(positions * [1.3, 1, 4]).far_field(loads)
    fresh = mr.Hydrodynamics().at(positions).far_field(loads)
    assert np.array_equal(used.at(positions).far_field(loads), fresh)


def test_any_number_of_threads_gives_the_same_velocities(tmp_path):
    np.savez(tmp_path / "case.npz", positions=jittered_layer(30, 30), loads=random_loads(900))
    script = """if True:
        import numba, numpy as np, microrollers as mr
        from microrollers._numerics.threads import sharing, threaded
        sharing.usable_cores = lambda: 7
        threaded.TEAM._free_cores = lambda: 3
        positions, loads = np.load("case.npz").values()
        for method in ("direct", "grid"):
            results = []
            for threads in (1, 3, 7):
                numba.set_num_threads(threads)
                assert sharing.chunks_for(900) == threads
                results.append(mr.Hydrodynamics(method=method).at(positions).velocities(loads))
            print(np.ptp(results, axis=0).max() / np.abs(results).max())
    """
    environment = os.environ | {"NUMBA_NUM_THREADS": "7"}
    command = [sys.executable, "-c", script]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert [float(spread) < 3e-4 for spread in printed.split()] == [True, True]
