"""A real Slurm of one node, in a network namespace of its own, for the length of one command."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from runs import RMMFIT, call

SETTINGS = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.sock
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={home}/finished
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
EnforcePartLimits=ALL
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES
"""


def one_node_cluster(home, config, options):
    """Run a study on it, and give Slurm's own account of each job."""
    (home / "bin").mkdir(parents=True)
    conf = home / "slurm.conf"
    conf.write_text(SETTINGS.format(host=socket.gethostname().split(".")[0], home=home))
    # Snakemake's job steps lose SLURM_CONF.
    for program in ("srun", "scontrol"):
        wrapper = home / "bin" / program
        wrapper.write_text(f'#!/bin/sh\nSLURM_CONF={conf} exec {shutil.which(program)} "$@"\n')
        wrapper.chmod(0o755)
    command = "unshare", "--net", sys.executable, __file__, home, RMMFIT, "run", config, *options
    call(*command, cwd=config.parent, SLURM_CONF=conf, PATH=f"{home}/bin:{os.environ['PATH']}")
    lines = (home / "finished").read_text().splitlines()
    return [dict(word.split("=", 1) for word in line.split() if "=" in word) for line in lines]


def wait_for(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"{what} didn't start"
        time.sleep(0.2)


def serve(home, command):
    for words in ("link set lo up", "addr add 127.0.0.2/8 dev lo"):
        subprocess.run(["ip", *words.split()], check=True)
    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    files = {"key-file": "key", "socket": "sock", "pid-file": "pid", "seed-file": "seed"}
    munge = ["munged", "-F", "--force", *(f"--{k}={home}/munge.{v}" for k, v in files.items())]
    daemons = []
    with (home / "daemons.log").open("w") as log:
        try:
            for words in (munge, ["slurmctld", "-D", "-c"], ["slurmd", "-D"]):
                daemons.append(subprocess.Popen(words, stdout=log, stderr=log))
                wait_for((home / "munge.sock").exists, "munged")
            wait_for(lambda: "idle" in subprocess.getoutput("sinfo"), "Slurm")
            return subprocess.run(command, timeout=1100).returncode
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)


if __name__ == "__main__":
    sys.exit(serve(Path(sys.argv[1]), sys.argv[2:]))
