"""What a run shows while it works."""

import io

import pytest
from rich.console import Console

from rmmfit.jobs import display
from rmmfit.jobs.display import Progress, Task

TASKS = {1: Task("mesh_cell", 10), 2: Task("sample_shard", 45), 3: Task("sample_shard", 45)}


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(display.time, "monotonic", lambda: now[0])
    return now


def test_a_file_gets_one_line_for_each_stage(clock):
    progress = Progress(TASKS, 1, Console(file=(file := io.StringIO()), markup=False))
    for job, seconds in [(1, 3), (2, 50), (3, 70), (99, 0)]:  # the last is the rule `all`
        progress.started(job)
        clock[0] += seconds
        progress.finished(job)
    progress.stop()
    lines = ["Stages: 2, jobs: 3", "[1/2] mesh_cell (3 s)", "[2/2] sample_shard (2 min, 2 jobs)"]
    assert file.getvalue().splitlines() == lines


def test_a_terminal_gets_a_bar_whose_time_follows_the_pace(clock):
    console = Console(file=(file := io.StringIO()), force_terminal=True, width=80, _environ={})
    progress = Progress(TASKS, 1, console)
    assert progress.outlook() == (0, 100)
    for job in (1, 2):
        progress.started(job)
        clock[0] += 2 * TASKS[job].seconds
        progress.finished(job)
    progress.started(3)
    progress.stop()
    assert progress.outlook() == pytest.approx((0.55, 90), rel=0.1)
    assert "55%, about 83 s left" in file.getvalue()
    assert "sample_shard 1/2" in file.getvalue()
