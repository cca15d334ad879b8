"""One writer to a folder, on disks whose `flock` fails."""

import errno
import subprocess
import sys

import pytest
from run_cases import record_of, run, write_run_file

import microrollers as mr
from microrollers._output import lock

fcntl = pytest.importorskip("fcntl")
LEASE, RENEWAL = 1.5, 0.1
ON_ANOTHER_NODE = f"""
import fcntl, socket, sys
def flock(*_):
    if int(sys.argv[1]):
        raise OSError(int(sys.argv[1]), "no locks here")
fcntl.flock, socket.gethostname = flock, lambda: "another-node"
from microrollers._output import lock
lock._LEASE_SECONDS, lock._RENEWAL_SECONDS = {LEASE}, {RENEWAL}
with lock.locked(lock.Path(sys.argv[2])):
    print(flush=True)
    input()
"""


@pytest.fixture(params=["ENOLCK", "ENOTSUP", "ENOSYS"])
def failure(request, monkeypatch):
    def flock(*_):
        raise OSError(number, "no locks here")

    number = getattr(errno, request.param)
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "_LEASE_SECONDS", LEASE)
    monkeypatch.setattr(lock, "_RENEWAL_SECONDS", RENEWAL)
    return number


@pytest.mark.parametrize(
    ("failure", "there"), [("ENOLCK", 0), ("ENOTSUP", 1), ("ENOSYS", 1)], indirect=["failure"]
)
@pytest.mark.slow
def test_a_live_writer_is_respected_and_a_killed_one_outwaited(tmp_path, failure, there, capsys):
    """`there` is whether the other node lacks locks too."""
    run_file, out = write_run_file(tmp_path), tmp_path / "out"
    assert run(run_file, out, run__steps=6) == 0
    command = [sys.executable, "-c", ON_ANOTHER_NODE, str(failure * there), out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        assert run(run_file, out, "--resume") == 2
        assert "Another run is writing" in capsys.readouterr().err
        other.kill()
    assert run(run_file, out, "--resume") == 0
    assert "for the lease on" in capsys.readouterr().err, "it was taken for a run on this node"
    assert len(mr.load(out)) == 5 and not (out / ".lease").exists()


def test_a_run_whose_lease_was_taken_writes_no_more(tmp_path, failure):
    out, before = tmp_path / "out", []

    def take(_):
        before.extend([record_of(out), (out / "checkpoint.npz").read_bytes()])
        (out / ".lease").unlink()
        (out / ".lease").write_text("another's")

    simulation = mr.Simulation.from_file(write_run_file(tmp_path), out)
    simulation.add_callback(take, every=5)
    with pytest.raises(mr.InputError, match="lost its hold"):
        simulation.run()
    assert [record_of(out), (out / "checkpoint.npz").read_bytes()] == before
    assert (out / ".lease").read_text() == "another's"
