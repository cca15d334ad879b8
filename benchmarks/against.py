"""This checkout beside an earlier commit, timed in turns: steps, threads, saving and start-up."""

import argparse
import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
from common import add_start_option, steady_rollers, tiled, yardstick
from shapes import packed

ROOT = Path(__file__).parents[1]
RUN_FILE = str(ROOT / "src/microrollers/_examples/rollers.toml")
DOMAINS = {
    "open": ["box=", "particles.start={kind='disc', area_fraction=0.4}"],
    "one shell": [],
    "fully periodic": ["hydrodynamics.images="],
}


def steps(count, overrides, **more):
    return "steps", {"run_file": RUN_FILE, "count": count, "overrides": overrides, **more}


def in_turns(sources, cases, rounds):
    """What each case measures, (cases, rounds, sources)."""
    command = [sys.executable, ROOT / "benchmarks/worker.py", json.dumps(cases)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen(command, env=on_path(source), **pipes) for source in sources]

    def turn(worker, case):
        time.sleep(0.02)  # in which the other's threads go to sleep
        print(case, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    found = [[[turn(w, k) for w in workers] for k in range(len(cases))] for _ in range(rounds + 2)]
    for worker in workers:
        worker.communicate()
    return np.array(found)[2:].swapaxes(0, 1)


def on_path(source, **more):
    return os.environ | {"PYTHONPATH": str(source)} | more


def report(name, found, unit="", scale=1.0):
    """`found` is (rounds, 2)."""
    before, now = scale * np.median(found, axis=0)
    low, middle, high = np.quantile(found[:, 1] / found[:, 0], [0.25, 0.5, 0.75])
    ratio = f"ratio {middle:.2f} (quartiles {low:.2f}, {high:.2f})"
    print(f"{name:44}{before:9.2f} then,{now:9.2f} now {unit:3} {ratio}", flush=True)


def saved(folder, name, positions):
    np.save(path := Path(folder, f"{name}.npy"), positions)
    return str(path)


def large_systems(sources, folder, options):
    steady = steady_rollers(options.start)
    paper, large = (
        ["particles.count=", f"particles.file={saved(folder, copies, positions)}"]
        for copies, positions in ((1, steady.positions), (5, tiled(steady, 5).positions))
    )
    cases = [steps(8, paper), steps(8, paper, threads=1), steps(8, paper, serial=True)]
    every, one, serial = in_turns(sources, cases, options.rounds)
    y = yardstick()
    report("the paper's step", every, "ms", 1e3)
    report(f"  beside Y = {y:.3f} s", every, "Y", 1 / y)
    report("  on one thread", one, "ms", 1e3)
    report("  all threads against one", one / every)
    report("  the share that threads cannot share", serial, "%", 100)
    cases = [steps(50, paper), steps(50, [*paper, "run.save_every=1"], saving=True)]
    plain, saving = in_turns(sources, cases, options.rounds // 4)
    report("  saving every step, against none", saving / plain)
    every, serial = in_turns(sources, [steps(1, large), steps(1, large, serial=True)], 4)
    report("a step of 51,200", every, "s")
    report("  the share that threads cannot share", serial, "%", 100)


def islands(sources, folder, options):
    island = packed((64, 64, 1), 2.8, np.random.default_rng(0))
    groups = island, np.vstack([island, island + [4e4, 4e4, 0]])
    files = [saved(folder, f"islands{k}", group) for k, group in enumerate(groups)]
    one, two = in_turns(
        sources, [("product", {"positions": f}) for f in files], options.rounds // 4
    )
    report("two islands of 4,096 against one: a product", two / one)
    cases = [steps(1, ["particles.count=", "box=", f"particles.file={file}"]) for file in files]
    one, two = in_turns(sources, cases, 4)
    report("  a step", two / one)


def small_systems(sources, _, options):
    names = [(count, domain) for count in (12, 60) for domain in DOMAINS]
    cases = [steps(50, [f"particles.count={count}", *DOMAINS[d]]) for count, d in names]
    found, y = in_turns(sources, cases, options.rounds), yardstick()
    for (count, domain), times in zip(names, found, strict=True):
        report(f"{count} rollers, {domain}: Y/{y / np.median(times[:, 1]):.0f}", times, "ms", 1e3)


def start_up(sources, folder, _):
    def seconds(source, words, empty_cache):
        cache = Path(folder, f"cache{sources.index(source)}")
        if empty_cache:
            shutil.rmtree(cache, ignore_errors=True)
        began, environment = time.perf_counter(), on_path(source, NUMBA_CACHE_DIR=str(cache))
        command = [sys.executable, "-m", "microrollers", *words]
        subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began

    for source in sources:
        compileall.compile_dir(source, quiet=1)  # as pip does
    first = ["run", RUN_FILE, "--set", "run.steps=1", "--overwrite"]
    for name, words, rounds in (
        ("the first run, of one step", first, 3),
        ("--help", ["--help"], 9),
        ("check", ["check", RUN_FILE], 9),
    ):
        found = [[seconds(s, words, words is first) for s in sources] for _ in range(rounds)]
        report(name, np.array(found), "s")


PARTS = {"large": large_systems, "islands": islands, "small": small_systems, "start": start_up}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    add_start_option(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", options.commit, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for part in options.only:
            PARTS[part]([Path(folder, "src"), ROOT / "src"], folder, options)


if __name__ == "__main__":
    main()
