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
from microrollers._numerics.threads import team
free = 4
threads.usable_cores = lambda: 4
team.FreeCores = lambda: lambda: free
"""


def messages_of(script):
    command = [sys.executable, "-c", BEGINNING + script]
    environment = os.environ | {"NUMBA_NUM_THREADS": "16"}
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
    assert "Threads do not work" not in messages_of(FOUR_CORES + script)


def test_the_team_follows_the_free_cores_and_the_result_does_not():
    script = """
results, helpers = set(), []
for free in (1, 2, 4, 1, 3):
    results.add(solve().tobytes())
    helpers.append(threading.active_count() - 1)
assert (len(results), helpers, threads.chunks_for(625)) == (1, [0, 1, 3, 3, 3], 4)
"""
    assert "Threads do not work" not in messages_of(FOUR_CORES + script)


def test_there_are_no_more_threads_than_cores():
    script = """
solve()
assert threads.chunks_for(1e6) == threads.usable_cores() or threads.usable_cores() > 16
assert threading.active_count() <= os.cpu_count()
"""
    assert "Threads do not work" not in messages_of(script)


@pytest.mark.parametrize(
    "damage",
    [
        "import sys; sys.modules['microrollers._numerics.threads.packets'] = None",
        "from microrollers._numerics.threads import packets; packets._emit_packing = None",
    ],
)
def test_without_numbas_private_parts_there_is_one_thread_and_a_note(damage):
    script = f"""
{damage}
loads = np.ones((625, 6))
expected = mr.Hydrodynamics(method="direct").at(positions).velocities(loads)
assert np.linalg.norm(solve() - expected) < 1e-3 * np.linalg.norm(expected)
assert (threads.chunks_for(625), threading.active_count()) == (1, 1)
"""
    assert messages_of(FOUR_CORES + script).count("microrollers uses one") == 1
