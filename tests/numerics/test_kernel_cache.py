"""Compiled kernels follow their sources, and a cache that fails costs only time."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
{prelude}
from toy.physics import scaled
print(scaled(2.0), sum(scaled.stats.cache_hits.values()))
"""


@pytest.fixture
def toy(tmp_path):
    """A kernel that takes a function from a second file, and that a number from a third."""
    package = tmp_path / "toy"
    (package / "inner").mkdir(parents=True)
    imports = "from microrollers._numerics.jit import inlined, compiled\n"
    files = {
        "__init__.py": "",
        "unrelated.py": "",
        "inner/__init__.py": "",
        "inner/constants.py": "FACTOR = 3.0\n",
        "inner/formula.py": f"{imports}from . import constants\n"
        "@inlined\ndef formula(x):\n    return constants.FACTOR * x\n",
        "physics.py": f"{imports}from .inner.formula import formula\n"
        "@compiled\ndef scaled(x):\n    return formula(x)\n",
    }
    for name, text in files.items():
        (package / name).write_text(text)
    return package


def outcome(package, prelude=""):
    """The kernel's result, whether it came from the cache, and the messages."""
    cache = {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT.format(prelude=prelude)],
        cwd=package.parent,
        env=os.environ | cache,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    value, hits = done.stdout.split()
    return float(value), hits == "1", done.stderr


def test_an_edit_to_any_source_of_a_kernel_is_noticed(toy):
    assert outcome(toy) == (6, False, "")
    (toy / "unrelated.py").write_text("# edited\n")
    assert outcome(toy) == (6, True, "")
    (toy / "inner/constants.py").write_text("FACTOR = 5.0\n")
    assert outcome(toy) == (10, False, "")
    assert len(list((toy.parent / "cache").rglob("*.nbc"))) == 1, "old code is cleared away"


@pytest.mark.slow
def test_an_edit_to_the_method_of_an_argument_is_noticed(toy):
    (toy / "physics.py").write_text(
        "from microrollers._numerics.jit import compiled, polymorphic\n"
        "@polymorphic\ndef times(holder, x): pass\n"
        "@compiled\ndef scaled(holder, x):\n    return times(holder, x)\n"
    )
    rule = (
        "from typing import NamedTuple\nclass Rule(NamedTuple):\n    def times(holder, x): return "
    )
    prelude = (
        "import functools, toy.physics as p, toy.unrelated as u\n"
        "kernel, p.scaled = p.scaled, functools.partial(p.scaled, u.Rule())\n"
        "p.scaled.stats = kernel.stats"
    )
    for factor, cached in (3, False), (3, True), (5, False):
        (toy / "unrelated.py").write_text(f"{rule}{factor} * x\n")
        assert outcome(toy, prelude) == (2 * factor, cached, "")
    (toy / "unrelated.py").rename(toy / "other.py")
    (toy / "other.py").write_text(f"{rule}7 * x\n")
    assert outcome(toy, prelude.replace("unrelated", "other")) == (14, False, "")


def test_without_numbas_private_parts_there_is_no_cache_and_a_note(toy):
    value, cached, messages = outcome(
        toy, "from numba.core import caching, ccallback; del caching.FunctionCache"
    )
    assert (value, cached, messages.count("cannot be cached")) == (6, False, 1)


@pytest.mark.slow
def test_a_full_cache_that_cannot_be_written_is_read(toy):
    read_only = (
        "from numba.core import caching\n"
        "def refuse(*_): raise PermissionError(30, 'Read-only file system')\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
    )
    assert [outcome(toy), outcome(toy, read_only)] == [(6, False, ""), (6, True, "")]


@pytest.mark.slow
def test_a_damaged_cache_is_made_anew(toy):
    outcome(toy)
    for file in (toy.parent / "cache").rglob("*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:40])
    assert [outcome(toy), outcome(toy)] == [(6, False, ""), (6, True, "")]


@pytest.mark.parametrize(
    "failing", ["_CacheLocator.ensure_cache_path", "IndexDataCacheFile._save_data"]
)
def test_without_a_folder_or_room_in_it_the_package_runs_with_a_note(toy, failing):
    prelude = (
        "from numba.core import caching\n"
        "def refuse(*_): raise PermissionError(30, 'Read-only file system')\n"
        f"caching.{failing} = refuse\n"
        "from microrollers import Simulation"
    )
    value, cached, messages = outcome(toy, prelude)
    assert (value, cached, messages.count("NUMBA_CACHE_DIR")) == (6, False, 1)
