"""The first run's helpers and its message, and the command that compiles everything."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from microrollers._numerics.head_start import USUAL_KERNELS

ROOT = Path(__file__).parents[2]


def python(*words, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_the_list_of_usual_kernels_is_current():
    found = json.loads(python(ROOT / "scripts/usual_kernels.py").stdout)
    if "uint16" not in str(found):
        pytest.skip("the list is for processors that convert half precision")
    assert found == json.loads(USUAL_KERNELS.read_bytes()), "see scripts/usual_kernels.py"


@pytest.mark.slow
def test_a_first_run_is_helped_and_announced_and_a_short_wait_is_not(tmp_path):
    script = """if True:
        import microrollers as mr
        from microrollers._examples import PAPER_RUN
        from microrollers._numerics import head_start, jit
        head_start.thread_limit = lambda: 2
        mr.Simulation.from_file(PAPER_RUN).run(1)
        stats = [kernel.stats for kernel in jit.KERNELS.values()]
        print(sum(len(s.cache_hits) for s in stats), sum(len(s.cache_misses) for s in stats))
        print(*(name for name, kernel in jit.KERNELS.items() if kernel.stats.cache_misses))
    """
    first = python("-c", script, cache=tmp_path)
    assert min(map(int, first.stdout.split()[:2])) > 5 and first.stderr.count("Compiling") == 1
    for file in tmp_path.rglob("stage._add_torques*"):
        file.unlink()
    second = python("-c", script, cache=tmp_path)
    # The first run may have found no core free for a thread, and so not have compiled its loop.
    compiled = {name.partition(":")[2] for name in second.stdout.split()[2:]} - {"_serve"}
    assert (compiled, second.stderr) == ({"_add_torques"}, "")


def test_the_help_loads_no_library():
    imported = python("-X", "importtime", "-m", "microrollers", "--help").stderr
    assert "argparse" in imported and not any(name in imported for name in ("numpy", "rich"))


@pytest.mark.slow
def test_compile_refuses_a_cache_that_cannot_be_kept():
    script = """if True:
        from numba.core import caching
        def refuse(*_): raise PermissionError(30, 'Read-only file system')
        caching._CacheLocator.ensure_cache_path = refuse
        from microrollers._cli.main import main
        assert main(["compile"]) == 2
    """
    assert "Set NUMBA_CACHE_DIR" in python("-c", script).stderr


@pytest.mark.slow
def test_after_compile_a_run_compiles_nothing(tmp_path):
    """With the rehearsals of one kind alone: all take many minutes."""
    script = """if True:
        from microrollers import _rehearsals as r
        from microrollers._cli.main import main
        spheres = next(x for x in r.REHEARSALS if 1e-4 in getattr(x, "args", ()))
        r.REHEARSALS[:] = [r.REHEARSALS[0], spheres]
        assert main(["compile"]) == 0
        import microrollers as mr
        from microrollers._examples import PAPER_RUN
        from microrollers._numerics.jit import KERNELS
        for count in 12, 60, 2048:
            mr.Simulation.from_file(PAPER_RUN, overrides=[f"particles.count={count}"]).run(3)
        print([name for name, kernel in KERNELS.items() if kernel.stats.cache_misses])
    """
    assert python("-c", script, cache=tmp_path).stdout == "[]\n"
