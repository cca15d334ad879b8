"""A real Slurm of one node, in a network namespace of its own. Run it with `make slurm`."""

import socket
import subprocess

import psutil
import pytest
from run_cases import wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=2
AuthType=auth/munge
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=20000
PartitionName=short Nodes={host} Default=YES State=UP
"""


@pytest.fixture(scope="session", autouse=True)
def slurm(tmp_path_factory):
    if any(up.isup for up in psutil.net_if_stats().values()):
        pytest.exit("These tests need a new network namespace. Run `make slurm`.")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(
        ["ip", "address", "add", "192.0.2.1/32", "dev", "lo", "label", "lo:n"], check=True
    )
    folder, host = tmp_path_factory.mktemp("slurm"), socket.gethostname().partition(".")[0]
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, host=host))
    subprocess.run(["mungekey", "--keyfile", folder / "munge.key"], check=True)
    files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed"))
    commands = [
        ["munged", "-F", "-f", f"--socket={folder}/munge.socket", *files],
        ["slurmctld", "-D"],
        ["slurmd", "-D"],
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        daemons = []
        try:
            for command in commands:
                daemons.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
                wait_until((folder / "munge.socket").exists)
            wait_until(lambda: "idle" in subprocess.getoutput("sinfo"), daemons[-1])
            yield
            subprocess.run(["scancel", "--partition=short"])
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()
