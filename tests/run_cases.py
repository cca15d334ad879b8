"""A small run, and the means to start it as a real process and look at what it leaves."""

import subprocess
import sys
import time

import microrollers as mr
from microrollers._cli.main import main

RUN_FILE = """
[fluid]
viscosity = 1e-3
kT = 0.004
[particles]
radius = 1.0
weight = 0.03
count = 8
[box]
area_fraction = 0.1
[hydrodynamics]
images = 1
[drive]
kind = "spin"
frequency = 5.0
axis = [0.3, 1, 0]
[[forces]]
kind = "soft_repulsion"
strength = 0.03
range = 0.1
[run]
dt = 0.003
steps = 12
save_every = 3
seed = 7
"""

_PATIENCE = 600  # seconds; enough for a first compilation on a busy machine


def write_run_file(folder, text=RUN_FILE):
    (folder / "run.toml").write_text(text)
    return folder / "run.toml"


def run(run_file, folder, *options, **changes):
    """The command's status, in this process. In `changes`, __ stands for a dot."""
    settings = [f"--set={key.replace('__', '.')}={value}" for key, value in changes.items()]
    return main(["run", str(run_file), "-o", str(folder), *settings, *map(str, options)])


def launch(*words, **options):
    command = [sys.executable, "-m", "microrollers", *map(str, words)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def finish(process):
    """The exit status, standard output and standard error."""
    try:
        output, messages = process.communicate(timeout=_PATIENCE)
    finally:
        process.kill()
    assert "Traceback" not in messages, messages
    return process.returncode, output, messages


def wait_until(condition, process=None):
    deadline = time.monotonic() + _PATIENCE
    while not (found := condition()):
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def frames_in(folder):
    return len(mr.load(folder)) if (folder / "checkpoint.npz").exists() else 0


def rows_logged(folder):
    """Safe to poll at the moment when a resumed run drops its last frames."""
    log = folder / "log.csv"
    return log.read_text().count("\n") - 1 if log.exists() else 0


def record_of(folder):
    """The bytes that a resumed run must reproduce."""
    return [(folder / name).read_bytes() for name in ("trajectory.gsd", "log.csv")]


def contents_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.name != ".lock"}
