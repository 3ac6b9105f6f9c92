"""What the jobs of a run and the run itself tell each other, through files in its directory."""

import json
import os
from contextlib import suppress
from pathlib import Path

STATE = Path(".snakemake", "rmmfit")
LOCK, OWNER, ALIVE = STATE / "lock", STATE / "owner", STATE / "alive"
RUNNING = STATE / "running"

# Holds the token of the run that started this process.
TOKEN = "RMMFIT_RUN"

# Set by `rmmfit run` to one of these. Without it, Snakemake shows what it would by itself.
DISPLAY = "RMMFIT_DISPLAY"
PROGRESS, STEPS = "progress", "steps"


def superseded() -> bool:
    """Whether a newer run has taken over the directory since ours started."""
    ours = os.environ.get(TOKEN)
    with suppress(OSError):
        return bool(ours) and OWNER.read_text() not in (ours, "")
    return False


def marker(log: Path) -> Path:
    """Exists from a job's start until it succeeds, so a job that is killed leaves it behind."""
    return RUNNING / ("-".join(log.parts) + ".json")


def mark(stage: str, log: Path, cause: str | None = None) -> None:
    with suppress(OSError):  # the disk may be full, and then the job has its own error to give
        RUNNING.mkdir(parents=True, exist_ok=True)
        marker(log).write_text(json.dumps({"stage": stage, "log": str(log), "cause": cause}))


def failures() -> list[dict[str, str]]:
    found = []
    for path in sorted(RUNNING.glob("*.json")):
        with suppress(OSError, ValueError):
            found.append(json.loads(path.read_text()))
    return found
