"""Real processes, real signals and a disk that really fills."""

import errno
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import gsd.hoomd
import pytest
from run_cases import finish, frames_in, launch, record_of, rows_logged, wait_until

import microrollers as mr
from microrollers._cli.main import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals and limits")

ENDLESS = ["--set", "run.steps=1000000"]


@pytest.fixture
def start(run_file, out):
    """Start the run, and wait until it has written some more frames."""
    processes = []

    def started(*options, more_frames=3):
        frames = rows_logged(out) + more_frames
        processes.append(launch("run", run_file, "-o", out, *ENDLESS, *options))
        wait_until(lambda: rows_logged(out) >= frames, processes[-1])
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.communicate()


def assert_resumes_exactly(run_file, out):
    """Go a little past all that is on disk, and compare with a run that was never stopped."""
    command = ["run", str(run_file), f"--set=run.steps={3 * frames_in(out) + 7}", "-o"]
    assert main([*command, str(out), "--resume"]) == 0
    assert main([*command, str(out.parent / "whole")]) == 0
    assert record_of(out) == record_of(out.parent / "whole")


def assert_readable(out):
    for _ in range(20):
        run = mr.load(out)
        assert run.frame(-1).time == 3 * (len(run) - 1) * 0.003


@pytest.mark.parametrize("name, option", [("SIGINT", "--resume"), ("SIGTERM", "--overwrite")])
@pytest.mark.slow
def test_a_run_holds_its_folder_until_a_signal_stops_it(start, run_file, out, capsys, name, option):
    process = start()
    assert_readable(out)
    # Paused, so that it does not run far ahead while the others wait for its lock.
    process.send_signal(signal.SIGSTOP)
    assert main(["run", str(run_file), "-o", str(out), option]) == 2
    assert "Another run is writing" in capsys.readouterr().err
    process.send_signal(getattr(signal, name))
    process.send_signal(signal.SIGCONT)
    status, output, messages = finish(process)
    assert (status, output) == (128 + getattr(signal, name), "")
    step = mr.Simulation.from_file(run_file, out, resume=True).step
    assert f"Stopped at step {step} " in messages
    assert step // 3 + 1 == frames_in(out)
    advice = shlex.split(messages.splitlines()[-1])
    assert main([*advice[1:], f"--set=run.steps={step + 1}"]) == 0
    assert_resumes_exactly(run_file, out)


@pytest.mark.slow
def test_sigkill_again_and_again_loses_nothing(start, run_file, out):
    # With a checkpoint at every step a kill is likely to hit one; with none, frames run far ahead.
    for seconds, more_frames in ((1000, 14), (0, 3)):
        process = start(
            "--resume", f"--set=run.checkpoint_seconds={seconds}", more_frames=more_frames
        )
        process.kill()
        process.wait()
        with gsd.hoomd.open(out / "trajectory.gsd") as file:
            assert [frame.configuration.step for frame in file] == list(range(0, 3 * len(file), 3))
    assert_resumes_exactly(run_file, out)


@contextmanager
def files_limited_to(size):
    """This makes writes fail as a full disk does, in any part of a file."""
    import resource

    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, unlimited[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)


def test_a_full_disk_stops_the_run_cleanly(run_file, tmp_path, capsys):
    sizes, simulation = [], mr.Simulation.from_file(run_file, tmp_path / "whole")
    trajectory = tmp_path / "whole/trajectory.gsd"
    simulation.add_callback(lambda _: sizes.append(trajectory.stat().st_size), every=3)
    simulation.run(36)
    growth, before = max((new - old, old) for old, new in zip(sizes, sizes[1:], strict=False))
    # While creating the file, inside a frame, and while the index grows.
    for limit in (3000, sizes[2] + 100, before + growth // 2):
        out = tmp_path / str(limit)
        command = ["run", str(run_file), "--set=run.steps=36", "-o", str(out)]
        with files_limited_to(limit):
            status = main(command)
        messages = capsys.readouterr().err
        assert status == 1
        assert f"trajectory.gsd: {os.strerror(errno.EFBIG)}" in messages and "--resume" in messages
        assert frames_in(out) == sum(size <= limit for size in sizes)
        assert main([*command, "--resume"]) == 0
        assert record_of(out) == record_of(tmp_path / "whole")


@pytest.mark.parametrize("presses, step", [(1, 5), (2, 0)])
def test_a_second_ctrl_c_does_not_wait_for_a_checkpoint(run_file, out, presses, step):
    def press(_):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)

    handler = signal.getsignal(signal.SIGINT)
    simulation = mr.Simulation.from_file(run_file, out)
    simulation.add_callback(press, every=5)
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    assert signal.getsignal(signal.SIGINT) is handler
    assert mr.Simulation.from_file(run_file, out, resume=True).step == step
    assert_resumes_exactly(run_file, out)


@pytest.mark.parametrize("library", ["numpy", "numba", "pydantic", "microrollers._cli.run"])
def test_ctrl_c_while_libraries_load_prints_no_traceback(run_file, out, library):
    script = f"""if True:
        import runpy, signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        class Press:
            def find_spec(self, name, *_):
                if name == {library!r}:
                    signal.raise_signal(signal.SIGINT)
        sys.meta_path.insert(0, Press())
        runpy.run_module("microrollers", run_name="__main__")
    """
    command = [sys.executable, "-c", script, "run", run_file, "-o", out]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["export", "{out}", "-o", "{out}/a.xyz"], "a.xyz"),
        (["render", "{out}", "-o", "{out}/a.png", "--width=200"], "a.png"),
        (["analyze", "{out}", "--lag=0.009"], "velocity.csv"),
        (["run", "{out}/run.toml", "-o", "{out}2"], "run.toml"),
    ],
)
def test_a_failed_write_names_its_file(run_file, out, capsys, words, name):
    assert main(["run", str(run_file), "-o", str(out)]) == 0
    with files_limited_to(300):  # which a lease fits in
        status = main([word.format(out=out) for word in words])
    assert status == 1
    assert f"{name}: {os.strerror(errno.EFBIG)}." in capsys.readouterr().err
