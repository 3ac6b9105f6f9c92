"""The login node's C compiler, for the jobs of a cluster whose nodes may have none.

In a job, this module stands in for the compiler: `python -m rmmfit.relay ARGUMENTS`. It leaves the
arguments and their files in a shared folder, where the run that submitted the job compiles them.
So no list of forms has to foresee what the jobs will need. Equal requests are compiled once.
"""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from rmmfit.atomic import atomic
from rmmfit.environment import compiler

# Holds the folder of requests in the environment of a run's jobs.
FOLDER = "RMMFIT_RELAY"
REQUEST, TAKEN, ANSWER = "request.json", "taken", "answer.json"
POLL_SECONDS = 0.1
# The longest wait until the run takes a request up, and until it has compiled it.
PATIENCE = {TAKEN: 600, ANSWER: 1800}


def serve(folder: Path) -> None:
    """Compile for the jobs that this process starts, for as long as it lives."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    os.environ[FOLDER] = str(folder.resolve())
    threading.Thread(target=_answer_all, args=[folder.resolve(), compiler()], daemon=True).start()


def use_if_served() -> None:
    """In a job: from now on compile through the run, if it offers that."""
    if FOLDER in os.environ:
        os.environ["CC"] = shlex.join([sys.executable, "-P", "-m", "rmmfit.relay"])
        os.environ.pop("LDSHARED", None)


def _answer_all(folder: Path, program: list[str]) -> None:
    while True:
        for request in folder.glob("[!.]*"):
            with suppress(OSError):
                ours = request.stat().st_uid == folder.stat().st_uid
                if ours and not (request / ANSWER).exists():
                    _answer(request, program)
        time.sleep(2 * POLL_SECONDS)


def _answer(request: Path, program: list[str]) -> None:
    (request / TAKEN).touch()
    command = [*program, *json.loads((request / REQUEST).read_text())]
    done = subprocess.run(command, cwd=request, capture_output=True, text=True, errors="replace")
    with atomic(request / ANSWER) as scratch:
        scratch.write_text(json.dumps([done.returncode, done.stderr]))


def _submit(folder: Path, arguments: list[str]) -> Path:
    """The request's folder. It gets a copy of each source and object, which may be on this node."""
    *names, output = _file_places(arguments)
    files = {Path(arguments[i]).name: Path(arguments[i]).read_bytes() for i in names}
    local = [Path(word).name if i in (*names, output) else word for i, word in enumerate(arguments)]
    files[REQUEST] = json.dumps(local).encode()
    request = folder / hashlib.sha256(b"".join(files.values())).hexdigest()[:16]
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as draft:
        for name, content in files.items():
            Path(draft, name).write_bytes(content)
        with suppress(OSError):  # another job has asked for the same
            Path(draft).rename(request)
    return request


def _file_places(arguments: list[str]) -> list[int]:
    """Which of the compiler's arguments are its inputs, and lastly which is its output."""
    output = arguments.index("-o") + 1
    inputs = [i for i, word in enumerate(arguments) if word.endswith((".c", ".o")) and i != output]
    return [*inputs, output]


def main(arguments: list[str]) -> int | str:
    request = _submit(Path(os.environ[FOLDER]), arguments)
    for sign, seconds in PATIENCE.items():
        deadline = time.monotonic() + seconds
        # NFS remembers for a while that a file was missing, but lists a folder afresh.
        while sign not in {path.name for path in request.iterdir()}:
            if time.monotonic() > deadline:
                return "the run that submitted this job no longer compiles for it"
            time.sleep(POLL_SECONDS)
    code, errors = json.loads((request / ANSWER).read_text())
    sys.stderr.write(errors)
    if code == 0:
        output = Path(arguments[_file_places(arguments)[-1]])
        shutil.copy(request / output.name, output)
    return int(code)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
