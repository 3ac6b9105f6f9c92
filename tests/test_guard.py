"""One run at a time, also on disks whose locks fail or hold only within a node."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from rmmfit.jobs import guard, state

RUN = """
import errno, fcntl, socket, sys
from rmmfit.errors import RmmfitError
from rmmfit.jobs import guard

def fail(*_):
    raise OSError(errno.ENOLCK, "No locks available")

host, locks = sys.argv[1:]
socket.gethostname = lambda: host
fcntl.flock = {"work": fcntl.flock, "fail": fail, "stay on the node": lambda *_: None}[locks]
try:
    guard.take_over([])
    print("Running", flush=True)
    sys.stdin.read()
except RmmfitError as error:
    print(error)
"""
DISKS = [("work", "login1"), ("fail", "login1"), ("fail", "login2"), ("stay on the node", "login2")]


@contextmanager
def run_on(host, locks, folder):
    """The process, and what it says once it has the directory or is refused."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", RUN, host, locks], cwd=folder, **pipes) as process:
        yield process, next(line for line in process.stdout if not line.startswith("Waiting"))


def age_the_last_sign_of_life(folder):
    long_ago = time.time() - guard.SILENCE + 0.3
    os.utime(folder / state.ALIVE, (long_ago, long_ago))


@pytest.mark.slow
@pytest.mark.parametrize(("locks", "host"), DISKS)
def test_a_second_run_is_refused_until_the_first_has_ended(tmp_path, locks, host):
    with run_on("login1", locks, tmp_path), run_on(host, locks, tmp_path) as (_, said):
        assert "another run is working in this directory" in said
    with run_on(host, locks, tmp_path) as (_, said):
        assert said == "Running\n"


@pytest.mark.slow
@pytest.mark.parametrize(("locks", "host"), DISKS)
def test_a_killed_run_gives_way(tmp_path, locks, host):
    with run_on("login1", locks, tmp_path) as (first, _):
        first.kill()
    owner = (tmp_path / state.OWNER).read_text()
    age_the_last_sign_of_life(tmp_path)
    with run_on(host, locks, tmp_path) as (_, said):
        assert said == "Running\n"
    assert (tmp_path / state.OWNER).read_text() != owner


def test_a_run_that_was_taken_for_dead_ends_itself(tmp_path):
    with run_on("login1", "fail", tmp_path) as (first, _):
        (tmp_path / state.OWNER).write_text("a newer run")
        assert first.wait(60) == 2
