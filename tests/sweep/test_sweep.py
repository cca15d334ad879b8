"""Sweeps, on a real scheduler with two worker processes on loopback."""

import csv
import json
import re
import subprocess
import sys

import numpy as np
import psutil
import pytest
from run_cases import finish, launch, record_of, rows_logged, wait_until, write_run_file

import microrollers as mr
from microrollers._cli.main import main
from microrollers._sweep.cluster import Shares, local_pool, share_cores
from microrollers._sweep.plan import grid_of, jobs_of, points_of
from microrollers._sweep.results import pooled
from microrollers.analysis import Estimate


@pytest.fixture
def address():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs="CRITICAL",
    )
    with cluster:
        yield cluster.scheduler_address


@pytest.fixture
def workers(address):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host=127.0.0.1"]
    command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    processes = [psutil.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    yield processes
    for process in processes:
        if process.poll() is None:
            process.kill()
        process.wait()


def writer_among(workers, folder):
    """The worker whose run is writing a folder."""
    trajectory = str((folder / "trajectory.gsd").resolve())
    for worker in workers:
        if any(file.path == trajectory for run in worker.children() for file in run.open_files()):
            return worker
    return None


@pytest.mark.slow
def test_a_killed_worker_and_a_failed_point_cost_no_other_run(tmp_path, address, workers):
    run_file, out = write_run_file(tmp_path), tmp_path / "out"
    sweep = launch(
        *("sweep", run_file, "-o", out, "--scheduler", address, "--replicas", 2, "--json"),
        *("--vary", "box.area_fraction=0.1,-1", "--set=run.steps=2000", "--set=run.save_every=20"),
    )
    victim = out / "box.area_fraction=0.1/replica-0"
    try:
        wait_until(lambda: rows_logged(victim) > 1, sweep)
        writer_among(workers, victim).kill()
        assert rows_logged(victim) < 101
        status, output, messages = finish(sweep)
    finally:
        sweep.kill()
    assert status == 1
    assert "2 of 4 runs failed" in messages
    good, bad = json.loads(output)["points"]
    assert (good["replicas"], bad["failed"], bad["mean_velocity"]) == (2, 2, None)
    assert "box.area_fraction" in bad["failure"]

    mr.Simulation.from_file(victim / "run.toml", tmp_path / "whole").run()
    assert record_of(victim) == record_of(tmp_path / "whole")
    runs = [mr.load(victim.with_name(f"replica-{replica}")) for replica in range(2)]
    direction = np.array([1, -0.3, 0]) / np.hypot(1, 0.3)
    speeds = [(run.positions[-1] - run.positions[0]).mean(axis=0) @ direction / 6 for run in runs]
    assert good["mean_velocity"] == pytest.approx(np.mean(speeds))
    assert good["mean_velocity_error"] == pytest.approx(abs(speeds[0] - speeds[1]) / 2)
    assert good["mean_velocity_error"] > 0


@pytest.mark.slow
def test_a_local_sweep_resumes_grows_and_reports_a_run_that_fails(tmp_path, capsys):
    pytest.importorskip("distributed")
    out = tmp_path / "out"
    command = ["sweep", str(write_run_file(tmp_path)), "-o", str(out), "--set=run.seed="]
    command += ["--workers=2", "--threads=1"]
    assert main([*command, "--vary=drive.frequency=5"]) == 0
    first = mr.load(out / "drive.frequency=5/replica-0").positions
    assert main([*command, "--vary=drive.frequency=5"]) == 2
    assert "already holds a sweep" in capsys.readouterr().err
    assert main([*command, "--vary=drive.frequency=1e9,5", "--set=run.steps=15", "--resume"]) == 1
    np.testing.assert_array_equal(
        mr.load(out / "drive.frequency=5/replica-0").positions[:-1], first
    )
    bad, good = csv.DictReader((out / "sweep.csv").read_text().splitlines())
    assert (bad["failed"], good["replicas"]) == ("1", "1")
    assert "dt" in bad["failure"]
    assert (out / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_sweep_continues_one_run_and_passes_on_its_overlaps(tmp_path, capsys):
    pytest.importorskip("distributed")
    run_file, first, out = write_run_file(tmp_path), tmp_path / "first", tmp_path / "out"
    mr.Simulation.from_file(
        run_file, first, overrides=["forces=[{kind='trap', stiffness=1}]"]
    ).run()
    command = ["sweep", str(run_file), "-o", str(out), "--continue-from", str(first), "--workers=1"]
    command += ["--set=forces=[{kind='trap', stiffness=1}]", "--set=contact.strength=0.016"]
    assert (
        main(
            [
                *command,
                "--set=contact.max_overlap=1",
                "--set=run.steps=150",
                "--vary=particles.weight=0.03,3",
            ]
        )
        == 0
    )
    assert re.search(r"weight=3, replica 0: At time .* overlaps the wall", capsys.readouterr().err)
    before, after = mr.load(first), mr.load(out / "particles.weight=0.03/replica-0")
    assert after.times[0] == before.times[-1]
    np.testing.assert_array_equal(after.positions[0], before.positions[-1])
    rest = np.load(out / "particles.weight=0.03/replica-0/saved-rest-0.npy")
    np.testing.assert_array_equal(rest, before.positions[0])


@pytest.mark.slow
def test_a_replica_that_is_added_has_the_contact_of_the_first(tmp_path):
    pytest.importorskip("distributed")
    command = ["sweep", str(write_run_file(tmp_path)), "-o", str(tmp_path / "out"), "--workers=1"]
    assert main([*command, "--set=contact.strength=0.05"]) == 0  # as an earlier default might be
    assert main([*command, "--replicas=2", "--resume"]) == 0
    assert mr.load(tmp_path / "out/base/replica-1").settings["contact"]["strength"] == 0.05


def test_a_local_cluster_listens_only_on_loopback():
    pytest.importorskip("distributed")
    with local_pool(1):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [socket for process in family for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_seeds_are_distinct_and_do_not_depend_on_the_grid(tmp_path):
    def seeds(variations, replicas, seed=1):
        points = points_of(write_run_file(tmp_path), [], grid_of(variations, replicas))
        return {job.folder: job.seed for job in jobs_of(points, replicas, seed, tmp_path)}

    axes, kinds = "drive.axis=[0,1,0],[0,-1,0],[1,0,0]", "drive.kind=spin,torque"
    large, small = seeds([axes, kinds], 3), seeds(["drive.kind=torque", "drive.axis=[1,0,0]"], 2)
    assert len(set(large.values())) == 18
    assert small.items() < large.items()
    assert not set(large.values()) & set(seeds([axes, kinds], 3, seed=2).values())


@pytest.mark.parametrize(
    "runs, workers, threads, shares",
    [
        (20, None, None, (8, 1)),
        (3, None, None, (3, 2)),
        (20, None, 4, (2, 4)),
        (20, 2, None, (2, 4)),
    ],
)
def test_eight_cores_are_shared(runs, workers, threads, shares):
    assert share_cores(8, runs, workers, threads) == Shares(*shares)


def test_a_lone_run_keeps_its_own_error():
    assert pooled([Estimate(2.0, 0.5)]) == (2.0, 0.5)
    assert pooled([Estimate(2.0, 0.5), Estimate(6.0, 0.5)]) == pytest.approx((4.0, 2.0))


@pytest.mark.parametrize(
    "option, words",
    [
        ("--vary=drive.frequncy=1,2", "Did you mean 'frequency'"),
        ("--vary=drive.frequency", "Cannot read"),
        ("--vary=drive.frequency=1,1", "repeats"),
        ("--vary=run.seed=1,2", "--replicas"),
        ("--replicas=1000000", "past the limit"),
        ("--skip=5", "two frames"),
    ],
)
def test_mistakes_are_found_before_anything_is_written(tmp_path, capsys, option, words):
    assert main(["sweep", str(write_run_file(tmp_path)), "-o", str(tmp_path / "out"), option]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


SCRIPT = """
import microrollers as mr

print("begun")
found = mr.sweep(
    "run.toml",
    vary={"fluid.viscosity": [1e-3, 2e-3]},
    overrides={"drive": None, "run.steps": 100, "run.save_every": 1},
    measures=["short_time_diffusion", "switching_time"],
    format="svg",
)
table, axes = found.to_dataframe(), found.plot()
print(axes.get_xlabel(), axes.get_ylabel(), table.switching_time.isna().all(), sep="\\n")
print(table.short_time_diffusion @ (table["fluid.viscosity"] * [1, -1]) / 1e-3)
"""


@pytest.mark.slow
def test_a_plain_script_sweeps_any_measure(tmp_path):
    write_run_file(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT, "utf-8")
    command = [sys.executable, "-X", "utf8", "script.py"]
    lines = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8").splitlines()
    assert lines[:4] == ["begun", "fluid.viscosity (Pa·s)", "short-time diffusion (µm²/s)", "True"]
    thin = mr.analysis.analyze(tmp_path / "out/fluid.viscosity=0.001/replica-0", hydrodynamic=False)
    assert abs(float(lines[4])) < 0.15 * thin.short_time_diffusion.value, "D goes as 1/η"
    assert "<text" in (tmp_path / "out/sweep.svg").read_text("utf-8")
