"""The paper's step on one thread, in a sweep on a worker with Dask's nanny, beside a plain run."""

import argparse
import logging
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from distributed import LocalCluster

import microrollers as mr
from microrollers._examples import PAPER_RUN


def step_time(folder, steps):
    """The saved run file is written just before the first step, and the checkpoint last."""
    first, last = ((folder / name).stat().st_mtime for name in ("run.toml", "checkpoint.npz"))
    return (last - first) / steps


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=5)
    options, ratios = parser.parse_args(), []
    one_thread = dict.fromkeys(
        ["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"
    )
    plain_environment = os.environ | one_thread  # before the nanny adds to this process's
    hidden = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, host="127.0.0.1", silence_logs=logging.FATAL, **hidden) as pool:
        for _ in range(options.rounds):
            with tempfile.TemporaryDirectory() as name:
                swept, plain = Path(name, "base/replica-0"), Path(name, "plain")
                changes = {"run.steps": options.steps}
                mr.sweep(PAPER_RUN, name, overrides=changes, scheduler=pool.scheduler_address)
                command = [sys.executable, "-m", "microrollers", "run", swept / "run.toml"]
                subprocess.run(
                    [*command, "-o", plain], env=plain_environment, check=True, capture_output=True
                )
                times = [step_time(folder, options.steps) for folder in (swept, plain)]
            ratios.append(times[0] / times[1])
            print(f"in a sweep {1e3 * times[0]:.1f} ms, plain {1e3 * times[1]:.1f} ms", flush=True)
    print(f"median ratio {statistics.median(ratios):.3f}")


if __name__ == "__main__":
    main()
