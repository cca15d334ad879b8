import numba
import numpy as np
import pytest
import scipy.linalg
import scipy.stats
import threadpoolctl
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from suspensions import relative_error

import microrollers as mr
from microrollers._hydrodynamics.solvers import dense
from microrollers._numerics.fft import fast_length, transform_line, twiddles
from microrollers._numerics.gmres import gmres
from microrollers._numerics.lanczos import square_root_times
from microrollers._numerics.lanes.arithmetic import lanes_of
from microrollers._numerics.neighbours import neighbour_pairs
from microrollers._numerics.normals import standard_normals
from microrollers._numerics.quaternions import rotate, to_lab
from microrollers._numerics.threads.sharing import own_threads


@pytest.mark.parametrize("count", [1, 2, 5, 333])
@pytest.mark.parametrize("box", [(np.inf, np.inf), (30.0, np.inf), (30.0, 11.0)])
def test_neighbours_match_scipy(count, box):
    rng = np.random.default_rng(count)
    positions = rng.random((count, 3)) * [30, 11, 4]
    positions[0, 1] += 4e4 * np.isinf(box[1])
    periods = np.nan_to_num([*box, 0], posinf=0)
    pairs = neighbour_pairs(positions + rng.integers(-9, 9, (count, 3)) * periods, box, 4.5)
    expected = cKDTree(positions, boxsize=periods).query_pairs(4.5)
    assert sorted(zip(pairs.first, pairs.second, strict=True)) == sorted(expected)
    assert np.allclose(np.linalg.norm(pairs.separation, axis=1), pairs.distance)
    assert np.all(pairs.distance < 4.5)


def test_neighbours_that_overflow_their_room_are_all_found():
    positions = np.random.default_rng(0).random((1500, 3))
    assert len(neighbour_pairs(positions, (np.inf, np.inf), 2.0).first) == 1500 * 1499 // 2


def test_the_threads_normals_are_normal_and_independent():
    rng = np.random.default_rng(0)
    first, second = (standard_normals(rng, 200_000) for _ in range(2))
    assert not np.array_equal(first[0], np.random.default_rng(0).standard_normal(6))
    assert scipy.stats.kstest(first.ravel(), "norm").pvalue > 0.01
    assert (abs(first) > 3.5).mean() == pytest.approx(2 * scipy.stats.norm.sf(3.5), rel=0.15)
    columns = np.hstack([first[1:], first[:-1], second[1:]])
    for values in columns, columns**2:
        assert abs(np.corrcoef(values.T) - np.eye(18)).max() < 4 / 200_000**0.5


compiled_transform = numba.njit(lambda *arguments: transform_line(*arguments))


@pytest.mark.parametrize("length", [8, 12, 18, 32, 54, 96, 486])
@pytest.mark.parametrize("inverse", [False, True])
def test_fft_matches_numpy(length, inverse):
    assert fast_length(length - 0.5) == length
    values = np.random.default_rng(0).normal(size=(length, 2, lanes_of(np.float64)))
    numbers = values[:, 0] + 1j * values[:, 1]
    expected = np.fft.ifft(numbers, axis=0) * length if inverse else np.fft.fft(numbers, axis=0)
    roots, scratch = twiddles(length, np.float64), np.empty(2 * values.size)
    compiled_transform(values.reshape(-1), 0, values[0].size, roots, inverse, scratch)
    assert relative_error(values[:, 0] + 1j * values[:, 1], expected) < 1e-14


def test_rotations_match_scipy():
    rng = np.random.default_rng(0)
    start, turns, vectors = Rotation.random(5, random_state=0), *rng.normal(size=(2, 5, 3))
    turns[0] = 0
    turned = rotate(np.roll(start.as_quat(), 1, axis=1), turns)
    assert np.allclose(
        to_lab(turned, vectors), (Rotation.from_rotvec(turns) * start).apply(vectors)
    )


def test_gmres_solves_through_restarts():
    rng = np.random.default_rng(0)
    matrix = np.diag(np.geomspace(1, 300, 200)) + 0.02 * rng.normal(size=(200, 200))
    right_side = rng.normal(size=200)
    solution, history = gmres(lambda x: matrix @ x, right_side, 1e-11)
    assert len(history) > 61
    assert relative_error(solution, np.linalg.solve(matrix, right_side)) < 1e-10


def test_a_stalled_solve_raises():
    with pytest.raises(mr.SimulationError, match="stalled"):
        gmres(lambda x: np.roll(x, 1), np.eye(100)[0], 1e-4)


def test_a_solve_that_meets_nan_raises():
    with pytest.raises(mr.SimulationError, match="not finite"):
        gmres(lambda x: x * np.nan, np.ones(5), 1e-4)


@pytest.mark.parametrize("size", [1, 6, 150])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-10])
def test_lanczos_gives_the_square_root(size, tolerance):
    rng = np.random.default_rng(size)
    factor, vector = rng.normal(size=(size, 2 * size)), rng.normal(size=size)
    matrix = factor @ factor.T
    found = square_root_times(lambda x: matrix @ x, vector, tolerance, None)
    assert relative_error(found, scipy.linalg.sqrtm(matrix) @ vector) < 3 * tolerance


def test_lanczos_refuses_an_indefinite_operator():
    with pytest.raises(mr.SimulationError, match="not positive definite"):
        square_root_times(lambda x: x * [1, -1, 2], np.ones(3), 1e-4, None)


def test_blas_has_one_thread_inside_and_its_own_number_after():
    def threads():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if pool["user_api"] == "blas"
        }

    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threads()
        with own_threads():
            assert threads() == {1}
        assert threads() == before


@pytest.mark.parametrize("count", [1, 3, 24])
def test_elimination_pivots_across_its_panels(count):
    rng = np.random.default_rng(count)
    matrix = rng.normal(size=(6 * count, 6 * count))
    np.fill_diagonal(matrix, 0)
    zero, right_side = np.zeros((count, 6)), rng.normal(size=(count, 6))
    columns, unknowns = matrix.T - np.eye(6 * count), np.empty((2, count, 6))
    assert dense._solve(0 * matrix, columns.copy(), zero, right_side, zero, zero > 0, unknowns)
    assert relative_error(unknowns[0].ravel(), np.linalg.solve(matrix, right_side.ravel())) < 1e-11
