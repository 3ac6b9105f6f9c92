"""Each job leaves a record of what made its outputs. Together they tell which are outdated."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

Record = Mapping[str, Any]


def peak_memory_mb() -> float:
    """Of this program. The system call for it would include the parent that was forked."""
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def by_output(folders: Iterable[str | Path]) -> dict[str, Record]:
    """The latest record of each output."""
    records = []
    for path in (path for folder in folders for path in Path(folder, "records").glob("*.json")):
        with suppress(OSError, ValueError):
            records.append(json.loads(path.read_text(encoding="utf-8")))
    records.sort(key=lambda record: record["finished"])
    return {output: record for record in records for output in record["outputs"]}


def behind(paths: Iterable[str], records: Mapping[str, Record]) -> list[Record]:
    """The records of all the jobs that led to `paths`."""
    found, pending = {}, list(paths)
    while pending:
        record = records.get(pending.pop())
        if record and record["outputs"][0] not in found:
            found[record["outputs"][0]] = record
            pending += record["inputs"]
    return list(found.values())


def outdated(
    records: Mapping[str, Record], fresh: Collection[str], current: Callable[[Record], bool]
) -> list[str]:
    """The files, other than the `fresh` ones, that came from other settings, code or inputs."""

    @cache
    def is_outdated(path: str) -> bool:
        record = records[path]
        return path not in fresh and (
            not current(record)
            or any(
                records[source]["finished"] > record["finished"] or is_outdated(source)
                for source in record["inputs"]
                if source in records
            )
        )

    return sorted(path for path in records if is_outdated(path) and Path(path).exists())
