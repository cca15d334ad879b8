"""Steps of this checkout beside those of an earlier commit, timed in turns."""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from common import add_start_option, steady_rollers

ROOT = Path(__file__).parents[1]
OPEN = ["box=", "particles.start={kind='disc', area_fraction=0.4}"]
# It uses only the public interface, which every commit has, and times some steps for each line.
WORKER = """
import sys, time, microrollers as mr
run_file, steps, *overrides = sys.argv[1:]
simulation = mr.Simulation.from_file(run_file, overrides=overrides)
for _ in sys.stdin:
    start = time.perf_counter()
    simulation.run(int(steps))
    print((time.perf_counter() - start) / int(steps), flush=True)
"""


def compare(name, sources, steps, overrides, rounds):
    command = [sys.executable, "-c", WORKER, ROOT / "src/microrollers/_examples/rollers.toml"]
    workers = [
        subprocess.Popen(
            [*command, str(steps), *overrides],
            env=os.environ | {"PYTHONPATH": str(source)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for source in sources
    ]

    def turn(worker):
        print(file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    before, now = np.array([[turn(worker) for worker in workers] for _ in range(rounds + 2)])[2:].T
    for worker in workers:
        worker.communicate()
    low, middle, high = np.quantile(now / before, [0.25, 0.5, 0.75])
    times = f"{1e3 * np.median(before):8.2f} ms, now {1e3 * np.median(now):8.2f} ms"
    print(f"{name:26}{times}: ratio {middle:.2f} (quartiles {low:.2f}, {high:.2f})", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=40)
    add_start_option(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", options.commit, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        np.save(start := Path(folder, "start.npy"), steady_rollers(options.start).positions)
        cases = {"the paper's run": (5, ["particles.count=", f"particles.file={start}"])}
        for count in (12, 60):
            cases[f"{count} rollers, open"] = 50, [f"particles.count={count}", *OPEN]
            cases[f"{count} rollers, one shell"] = 50, [f"particles.count={count}"]
        for name, case in cases.items():
            compare(name, [Path(folder, "src"), ROOT / "src"], *case, options.rounds)


if __name__ == "__main__":
    main()
