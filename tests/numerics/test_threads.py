"""The team of threads, each time in a process of its own."""

import os
import subprocess
import sys

import pytest

BEGINNING = """
import os, threading
import numpy as np
import microrollers as mr
from microrollers._numerics.threads import sharing as threads

positions = 3.0 * np.indices((25, 25, 1)).reshape(3, -1).T + [0, 0, 1.2]

def solve(_=None):
    return mr.Hydrodynamics().at(positions).velocities(np.ones((625, 6)))
"""
FOUR_CORES = """
from microrollers._numerics.threads.threaded import TEAM
free = 4
threads.usable_cores = lambda: 4
TEAM._free_cores = lambda: free
"""


def messages_of(script, **variables):
    command = [sys.executable, "-c", script]
    environment = os.environ | {"NUMBA_NUM_THREADS": "16"} | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=2000)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_results_are_the_same_from_python_threads_and_after_a_fork():
    script = """
from concurrent.futures import ThreadPoolExecutor
first = solve().tobytes()
with ThreadPoolExecutor(3) as pool:
    assert {result.tobytes() for result in pool.map(solve, range(30))} == {first}
if hasattr(os, "fork"):
    if (child := os.fork()) == 0:
        os._exit(solve().tobytes() != first)
    assert os.waitpid(child, 0)[1] == 0
"""
    assert "Threads do not work" not in messages_of(BEGINNING + FOUR_CORES + script)


def test_the_team_follows_the_free_cores_and_the_result_does_not():
    script = """
results, helpers = set(), []
for free in (1, 2, 4, 1, 3):
    results.add(solve().tobytes())
    helpers.append(threading.active_count() - 1)
assert (len(results), helpers, threads.chunks_for(625)) == (1, [0, 1, 3, 3, 3], 4)
"""
    assert "Threads do not work" not in messages_of(BEGINNING + FOUR_CORES + script)


def test_there_are_no_more_threads_than_cores():
    script = """
solve()
assert threads.chunks_for(1e6) == threads.usable_cores() or threads.usable_cores() > 16
assert threading.active_count() <= os.cpu_count()
"""
    assert "Threads do not work" not in messages_of(BEGINNING + script)


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        "import sys; sys.modules['microrollers._numerics.threads.packets'] = None",
        "from microrollers._numerics.threads import packets; packets._emit_packing = None",
    ],
)
def test_without_numbas_private_parts_there_is_one_thread_and_a_note(damage, tmp_path):
    script = f"""
{damage}
import threading, numpy as np
from microrollers._numerics.gmres import gmres
from microrollers._numerics.long_vectors import plus
from microrollers._numerics.threads import sharing, tape
sharing.usable_cores = lambda: 4
solution, _ = gmres(tape.composed(lambda x: plus(x, 3, x)), np.ones(6000), 1e-9)
assert np.allclose(solution, 0.25)
assert (sharing.chunks_for(1000), threading.active_count()) == (1, 1)
"""
    assert messages_of(script, NUMBA_CACHE_DIR=str(tmp_path)).count("microrollers uses one") == 1


@pytest.mark.slow
@pytest.mark.parametrize("threads", [3, 7, 64])
def test_a_step_on_many_threads_is_that_on_one_and_copies_little(threads):
    script = f"""
import numba
from microrollers._examples import PAPER_RUN
from microrollers._numerics.threads.threaded import TEAM
threads.usable_cores, TEAM._free_cores = lambda: 64, lambda: 2
moves, copies = [], []
for count in 1, {threads}:
    numba.set_num_threads(count)
    simulation = mr.Simulation.from_file(PAPER_RUN, overrides=["particles.count=8193"])
    assert threads.chunks_for(8193) == count
    solver = simulation._system.mobility(simulation.state)._solver
    copies.append(solver.far_field._close._tiles.arrays[-1].size / (6 * 8193))
    start = simulation.positions
    simulation.run(1)
    moves.append(simulation.positions - start)
assert np.linalg.norm(moves[1] - moves[0]) < 5e-4 * np.linalg.norm(moves[0])
assert copies[0] < 1.01 < copies[1] < {threads} ** 0.5, copies
"""
    messages_of(BEGINNING + script, NUMBA_NUM_THREADS="64")
