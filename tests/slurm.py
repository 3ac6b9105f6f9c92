"""A real Slurm: a login node, and two nodes of one CPU each that have no C compiler.

Each host has its own name and network interface. All of it lives in new namespaces with no route
out, and ends with the first process in them, which is this file run as a script.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ADDRESSES = {"login": "10.213.0.1", "left": "10.213.0.2", "right": "10.213.0.3"}
NODES = ["left", "right"]
PROGRAMS = "slurmctld", "slurmd", "sbatch", "munged", "unshare", "nsenter", "ip", "mount"

SETTINGS = """\
ClusterName=test
SlurmctldHost=login
SlurmUser=root
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/login.pid
SlurmdPidFile={home}/%n.pid
JobCompType=jobcomp/filetxt
JobCompLoc={home}/finished
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
SlurmdTimeout=15
AuthInfo=socket={home}/munge.sock,cred_expire=5
MinJobAge=3600
EnforcePartLimits=ALL
NodeName=left,right CPUs=1 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES
PartitionName=closed Nodes=ALL State=DOWN
"""


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return found


def fields(line):
    return dict(word.split("=", 1) for word in line.split() if "=" in word)


class Cluster:
    def __init__(self, home, process):
        self.home = home
        spaces = f"/proc/{process.pid}/ns"
        # Put before a command, these words run it on the login node, in the current folder.
        self.login = ["nsenter", f"--target={process.pid}", "--net", "--mount", "--uts"]
        self.login += [f"--pid={spaces}/pid_for_children", "--wd=."]

    def ask(self, *command):
        return subprocess.check_output([*self.login, *command], text=True)

    def jobs(self, state):
        """Slurm's description of each job in this state."""
        lines = self.ask("scontrol", "--oneliner", "show", "jobs").splitlines()
        return [job for job in map(fields, lines) if job.get("JobState") == state]

    def stop_daemon(self, node):
        self.ask("sh", "-c", 'kill -KILL "$0"', (self.home / f"{node}.pid").read_text().strip())


@contextmanager
def two_nodes(home):
    spaces = "--net", "--mount", "--uts", "--pid", "--mount-proc", "--kill-child"
    with (home / "daemons.log").open("w") as log:
        command = ["unshare", *spaces, sys.executable, __file__, home]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
    try:
        wait_for(lambda: (home / "ready").exists() or process.poll() is not None, "Slurm")
        assert process.poll() is None, (home / "daemons.log").read_text()
        yield Cluster(home, process)
    finally:
        process.kill()
        process.wait()


def shell(script):
    subprocess.run(script, shell=True, check=True)


def start_node(name):
    """The node's daemon starts once its end of a cable has arrived in its network."""
    compilers = {Path(path).resolve() for path in map(shutil.which, ("cc", "gcc")) if path}
    boot = [
        f"hostname {name}",
        "mount -t tmpfs none /dev/shm",
        *(f"mount --bind /dev/null {compiler}" for compiler in compilers),
        f"until ip link show {name}-end >/dev/null 2>&1; do sleep 0.1; done",
        f"ip address add {ADDRESSES[name]}/24 dev {name}-end",
        f"ip link set {name}-end up && ip link set lo up && exec slurmd -D",
    ]
    node = subprocess.Popen(["unshare", "--net", "--mount", "--uts", "sh", "-ec", "\n".join(boot)])
    own = Path("/proc/self/ns/net").readlink()
    wait_for(lambda: Path(f"/proc/{node.pid}/ns/net").readlink() != own, name)
    shell(f"ip link add {name}-port type veth peer name {name}-end netns {node.pid}")
    shell(f"ip link set {name}-port master switch up")


def serve(home):
    socket.sethostname("login")
    (home / "etc").mkdir()
    (home / "etc/slurm.conf").write_text(SETTINGS.format(home=home))
    hosts = {"localhost": "127.0.0.1", **ADDRESSES}
    (home / "hosts").write_text("".join(f"{ip} {name}\n" for name, ip in hosts.items()))
    for source, target in (("etc", "/etc/slurm"), ("hosts", "/etc/hosts")):
        subprocess.run(["mount", "--bind", home / source, target], check=True)
    shell("mount -t tmpfs none /run && ip link set lo up && ip link add switch type bridge")
    shell(f"ip address add {ADDRESSES['login']}/24 dev switch && ip link set switch up")

    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    files = {"key-file": "key", "socket": "sock", "pid-file": "pid", "seed-file": "seed"}
    options = [f"--{option}={home}/munge.{suffix}" for option, suffix in files.items()]
    subprocess.Popen(["munged", "--foreground", "--force", *options])
    wait_for((home / "munge.sock").exists, "munged")
    subprocess.Popen(["slurmctld", "-D", "-c"])
    for node in NODES:
        start_node(node)
    wait_for(lambda: subprocess.getoutput("sinfo -h -p main -t idle -o %D") == "2", "the nodes")
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # all orphans become this process's children
    (home / "ready").touch()
    sys.stdin.read()  # which also ends if the tests are killed


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
