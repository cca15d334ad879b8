import subprocess
import sys

SCRIPT = """
import os
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import microrollers as mr

positions = 3.0 * np.indices((25, 25, 1)).reshape(3, -1).T + [0, 0, 1.2]

def solve(_):
    return mr.Hydrodynamics().at(positions).velocities(np.ones((625, 6))).tobytes()

first = solve(0)
with ThreadPoolExecutor(3) as pool:
    assert set(pool.map(solve, range(30))) == {first}
if hasattr(os, "fork"):
    if (child := os.fork()) == 0:
        os._exit(solve(0) != first)
    assert os.waitpid(child, 0)[1] == 0
print("same")
"""


def test_results_are_the_same_from_python_threads_and_after_a_fork(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, timeout=500)
    assert printed == "same\n"
