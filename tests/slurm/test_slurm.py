"""Sweeps and the manual's batch script on a real Slurm, in jobs of one minute."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security
from run_cases import finish, launch, record_of, rows_logged, wait_until, write_run_file

import microrollers as mr

ON_SLURM = "--cluster=slurm", "--interface=lo:n", "--time-limit=1", "--partition=short"


def queue():
    return subprocess.getoutput("squeue --noheader")


def steps_for(seconds, run_file):
    simulation = mr.Simulation.from_file(run_file)
    simulation.run(20)
    began = time.process_time()
    simulation.run(500)
    return round(500 * seconds / (time.process_time() - began), -3)


def slowly(process):
    """Let its jobs' runs work for a fifth of the time, so that a short run needs several jobs."""
    while process.poll() is None:
        runs = [
            each
            for each in psutil.process_iter(["cmdline", "cwd"])
            if "microrollers._sweep.runner" in (each.info["cmdline"] or ())
            and each.info["cwd"] == os.getcwd()
        ]
        for number, pause in (signal.SIGSTOP, 0.8), (signal.SIGCONT, 0.2):
            for run in runs:
                with suppress(psutil.NoSuchProcess):
                    run.send_signal(number)
            time.sleep(pause)


def test_a_sweep_outlives_its_jobs_and_ends_as_a_local_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_file, out = write_run_file(tmp_path), tmp_path / "it's $(touch text) 100%j"
    steps = f"--set=run.steps={steps_for(30, run_file):.0f}"
    command = "sweep", run_file, steps, "--set=run.save_every=100", "--vary=drive.frequency=5,7"
    sweep = launch(*command, "-o", out, *ON_SLURM, "--jobs=2")
    slowly(sweep)
    assert finish(sweep)[0] == 0 and not queue()
    assert len(list(out.glob("jobs/*.log"))) >= 6, "each run took three jobs or more"
    assert not [*out.glob(".microrollers*"), *tmp_path.glob("text")]
    assert finish(launch(*command, "-o", "local", "--threads=1"))[0] == 0
    assert (out / "sweep.csv").read_text() == Path("local/sweep.csv").read_text()
    run = "drive.frequency=7/replica-0"
    assert record_of(out / run) == record_of(tmp_path / "local" / run)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP])
def test_only_its_keys_open_a_sweep_and_stopping_it_cancels_its_jobs(tmp_path, ending):
    out, long = tmp_path / "out", ("--set=run.steps=10000000", "--set=run.save_every=100")
    # Eight cores hold one of these jobs, so the other waits.
    sweep = launch(
        "sweep",
        write_run_file(tmp_path),
        "-o",
        out,
        *ON_SLURM,
        *long,
        "--replicas=2",
        "--threads=5",
    )
    wait_until(lambda: any(rows_logged(run) > 1 for run in out.glob("base/*")), sweep)
    assert len(queue().splitlines()) == 2
    sockets = [each.laddr for each in psutil.net_connections() if each.status == "LISTEN"]
    opened = [f"{ip}:{port}" for ip, port in sockets if ip == "192.0.2.1"]
    assert len(opened) == 2, "the scheduler and the worker"
    assert {port for ip, port in sockets if ip not in ("192.0.2.1", "127.0.0.1")} <= {6817, 6818}
    for address in opened:
        for protocol, security in ("tcp", None), ("tls", stranger_who_trusts(out)):
            with pytest.raises(OSError):
                Client(f"{protocol}://{address}", security=security, timeout=2)
    for _ in range(2):
        sweep.send_signal(ending)
        time.sleep(0.2)
    status, _, messages = finish(sweep)
    assert status == 128 + ending and "--resume" in messages and "Traceback" not in messages
    assert not queue() and not list(out.glob(".microrollers-keys*"))


def stranger_who_trusts(out):
    """With keys of its own. It accepts the sweep's certificate, so only the server can refuse."""
    own, (certificate,) = Security.temporary(), out.glob(".microrollers-keys*/certificate")
    keys = {"tls_client_cert": own.tls_client_cert, "tls_client_key": own.tls_client_key}
    return Security(require_encryption=True, tls_ca_file=str(certificate), **keys)


def test_jobs_that_cannot_work_end_the_sweep(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__JOB_SCRIPT_PROLOGUE", "['echo no Python; exit']")
    command = "sweep", write_run_file(tmp_path), "-o", tmp_path / "out", *ON_SLURM
    status, _, messages = finish(launch(*command))
    assert status == 1 and "no Python" in messages and "1 of 1 runs are unfinished" in messages
    for mistake in "--partition=none", "--interface=none":
        assert finish(launch(*command, "--overwrite", mistake))[0] == 2
    assert (tmp_path / "out/sweep.csv").exists() and not queue()


def test_the_manual_s_batch_script_requeues_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    page = (Path(__file__).parents[2] / "docs/clusters.md").read_text("utf-8")
    Path("run.sh").write_text(re.search(r"^#!/bin/bash\n.*?(?=^```)", page, re.S | re.M)[0])
    run_file = write_run_file(tmp_path)
    count = steps_for(35, run_file)
    steps = f"steps = {count:.0f}\nsave_every = 100"
    run_file.write_text(run_file.read_text().replace("steps = 12\nsave_every = 3", steps))
    shorter = "--time=2", "--signal=B:USR1@90", "--cpus-per-task=1"
    job = subprocess.check_output(["sbatch", "--parsable", *shorter, "run.sh"], text=True).strip()
    while queue():  # Slurm holds a requeued job for two minutes
        time.sleep(2)
    assert mr.load("out").times[-1] == pytest.approx(0.003 * count)
    assert "Stopped at step" in Path(f"slurm-{job}.out").read_text()
