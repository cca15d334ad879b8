"""Workers, runs and schedulers that end. The scheduler is real, and on loopback."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import distributed
import numpy as np
import pytest
from run_cases import wait_until, write_run_file
from synthetic import refusal

import microrollers as mr
from microrollers._cli.main import main
from microrollers._files.checkpoint import Checkpoint, write_checkpoint
from microrollers._output.lock import locked
from microrollers._sweep import dispatch, worker

OUTCOME = {"measures": {"mean_velocity": [1, 0]}, "warnings": [], "retries": 0}


@pytest.fixture
def cluster():
    """Its workers are in this process, so that a test can stand in for the runs."""
    hidden = {"dashboard_address": "127.0.0.1:0"}
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "silence_logs": 60}
    options |= {"worker_dashboard_address": "127.0.0.1:0", "dashboard_address": None}
    cluster = distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs=hidden, **options
    )
    yield cluster
    with dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}):  # it may be gone
        cluster.close()


def sweep_on(cluster, folder, **options):
    options |= {"scheduler": cluster.scheduler_address, "measures": "mean_velocity"}
    return mr.sweep(write_run_file(folder), folder / "out", **options)


def end_job(cluster):
    """The scheduler loses its worker without warning, and gets a new one."""
    (address,) = cluster.scheduler.workers
    cluster.sync(cluster.scheduler.remove_worker, address, stimulus_id="end", close=True)
    cluster.worker_spec[len(cluster.worker_spec)] = cluster.new_spec
    cluster.sync(cluster._correct_state)


def advance(order, step):
    Path(order["folder"]).mkdir(parents=True, exist_ok=True)
    checkpoint = Checkpoint({"step": step}, np.zeros((1, 3)), np.eye(4)[:1])
    write_checkpoint(Path(order["folder"], "checkpoint.npz"), checkpoint)


def finished():
    return subprocess.CompletedProcess([], 0, json.dumps(OUTCOME).encode(), b"")


@pytest.mark.parametrize("progress", [True, False])
def test_only_a_run_without_progress_fails_when_workers_end(
    cluster, tmp_path, monkeypatch, progress
):
    """The first replica needs nine jobs, and the second waits behind it."""
    begun = []

    def run(order):
        if order["folder"].endswith("replica-0") and len(begun) < 8:
            begun.append(order)
            advance(order, len(begun) * progress)
            end_job(cluster)
        return finished()

    monkeypatch.setattr(worker, "_run", run)
    (row,) = sweep_on(cluster, tmp_path, replicas=2).rows
    assert (row["replicas"], row["failed"], len(begun)) == ((2, 0, 8) if progress else (1, 1, 6))
    assert ("--resume" in row["failure"]) != progress


def test_a_lost_scheduler_leaves_runs_unfinished(cluster, tmp_path, monkeypatch, capsys):
    def run(order):
        if order["folder"].endswith("replica-1"):
            wait_until(lambda: len(cluster.scheduler.tasks) == 1)
            cluster.sync(cluster.scheduler.close)
        return finished()

    monkeypatch.setattr(worker, "_run", run)
    command = ["sweep", str(write_run_file(tmp_path)), "-o", str(tmp_path / "out"), "--replicas=2"]
    command += ["--measure=mean_velocity", f"--scheduler={cluster.scheduler_address}"]
    assert main(command) == 1
    table, messages = capsys.readouterr()
    assert "1/2 (1 unfinished)" in table and "scheduler is lost" in messages
    assert "--resume" in messages and "Traceback" not in messages and "failed" not in messages
    (row,) = csv.DictReader((tmp_path / "out/sweep.csv").read_text().splitlines())
    assert (row["replicas"], row["failed"], row["unfinished"]) == ("1", "0", "1")


def test_a_worker_with_other_source_is_refused_by_name(cluster, tmp_path, monkeypatch, caplog):
    def build():
        return "microrollers 1" if threading.current_thread() is threading.main_thread() else "0.5"

    monkeypatch.setattr(worker, "build", build)
    assert sweep_on(cluster, tmp_path).unfinished == 1
    assert re.search(r"worker on \S+ has 0.5, but this command is microrollers 1", caplog.text)


def test_workers_that_end_before_any_run_begins_stop_the_sweep(
    cluster, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(dispatch, "_DYING_SECONDS", 0)
    monkeypatch.setattr(worker, "attempt", lambda _: end_job(cluster))
    assert sweep_on(cluster, tmp_path).unfinished == 1
    assert "before they begin a run" in caplog.text


def test_a_pool_that_cannot_open_overwrites_nothing(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "_run", lambda _: finished())
    sweep_on(cluster, tmp_path)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(mr.InputError, match="extra 'sweep'"):
        mr.sweep(tmp_path / "run.toml", tmp_path / "out", overwrite=True)
    assert (tmp_path / "out/sweep.csv").exists()


def test_a_run_does_not_inherit_dask_s_trimming_of_memory(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    monkeypatch.setattr(subprocess, "run", lambda *_, env, **__: env)
    environment = worker._run({"threads": 3})
    assert "MALLOC_TRIM_THRESHOLD_" not in environment and environment["NUMBA_NUM_THREADS"] == "3"


@pytest.mark.slow
def test_a_sweep_says_that_it_waits_for_a_folder(cluster, tmp_path, caplog):
    with ThreadPoolExecutor() as threads:
        with locked(tmp_path / "out/base/replica-0"):
            result = threads.submit(sweep_on, cluster, tmp_path, resume=True)
            wait_until(lambda: result.done() or "Waiting for another run" in caplog.text)
            assert not result.done()
        assert result.result().rows[0]["replicas"] == 1


@pytest.mark.skipif(os.name == "nt", reason="Slurm's paths are POSIX")
def test_a_job_s_script_is_sized_and_keeps_text_as_text(tmp_path, capsys):
    out = tmp_path / "it's `here`\n#SBATCH --mem=1T"
    command = ["sweep", str(write_run_file(tmp_path)), "-o", str(out), "--cluster=slurm"]
    assert main([*command, "--threads=3", "--account=lab", "--print-script"]) == 0
    header, _, body = capsys.readouterr().out.partition("\nexec > ")
    assert {"--cpus-per-task=3", "--mem=2G", "lab", "4:00:00"} < set(header.split())
    assert "1T" not in header and not out.exists()
    words = shlex.split(body)
    assert words[0] == f"{out}/jobs/$SLURM_JOB_ID.log" and sys.executable in words
    assert f"--tls-key={out}/.microrollers-keys-XXXX/key" in words


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--cluster=slurm", "--partition=a\n#SBATCH --exclusive"], "a name without spaces"),
        (["--cluster=slurm", "--time-limit=4h"], "12:00:00"),
        (["--cluster=slurm", "--memory=4"], "4G"),
        (["--cluster=pbs"], "--scheduler"),
        (["--jobs=3"], "--cluster slurm"),
    ],
)
def test_mistaken_requests_are_refused(tmp_path, capsys, options, words):
    command = "sweep", write_run_file(tmp_path), "-o", tmp_path / "out", "--print-script"
    assert words in refusal(capsys, *command, *options)
