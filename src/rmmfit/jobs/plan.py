"""What the Snakefile needs: the cells, and each job's settings and command."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from rmmfit import environment
from rmmfit.config.loading import normalised, read_yaml
from rmmfit.config.resolve import merged
from rmmfit.config.settings import Settings
from rmmfit.config.slices import Plain, plain, sliced
from rmmfit.config.study import RESULTS, cells_of
from rmmfit.errors import RmmfitError
from rmmfit.io.files import write_text
from rmmfit.jobs import preflight, records, state
from rmmfit.jobs.engine import Engine
from rmmfit.jobs.fanout import default_targets
from rmmfit.jobs.fingerprint import digest, fingerprint
from rmmfit.jobs.guard import Guard
from rmmfit.paths import PACKAGE, PIPELINE

LONGEST_ARGUMENT = 50_000


@contextmanager
def plain_errors() -> Iterator[None]:
    """End Snakemake with the message alone. It would wrap any exception in a traceback."""
    try:
        yield
    except (RmmfitError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


class _Wildcards(dict):
    __getattr__ = dict.__getitem__


@dataclass(eq=False)
class Stage:
    """What a rule's jobs get from the config: the values of `keys`, and what `own` adds for each.

    As an input function, it gives a file with these and with the fingerprint of the script's code.
    The file's path holds its digest. So a job reruns when either changes, and for no other setting.
    """

    plan: "Plan"
    keys: Sequence[str]
    own: Callable[[Settings, Any], Plain] | None
    script: str

    def content(self, wildcards: Any) -> Plain:
        content = {
            "script": self.script,
            "keys": self.keys,
            "settings": sliced(self.plan.values[self.plan.folder_of(wildcards)], self.keys),
            "own": self.own(self.plan.of(wildcards), wildcards) if self.own else {},
            "code": fingerprint(PIPELINE / "workflow/scripts" / f"{self.script}.py"),
        }
        return content | {"digest": digest(content)}

    def __call__(self, wildcards: Any) -> str:
        return _settings_file(wildcards.get("results") or RESULTS, self.content(wildcards))


class Plan:
    """Reads the config files again, strictly, because Snakemake lets a repeated key pass."""

    def __init__(self, workflow: Any) -> None:
        self.engine = Engine(workflow)
        with plain_errors():
            layers = [*map(read_yaml, self.engine.config_files)]
            user = reduce(merged, [*layers, normalised(self.engine.config_options)])
            self.cells = cells_of(user)
            self.sizes = {}
            for folder, settings in self.cells.items():
                with preflight.naming(settings):
                    self.sizes[folder] = preflight.cell_size(settings)
                    preflight.check(settings, self.sizes[folder])
            self.guard = Guard(self.cells) if self.engine.leads else None
        self.values = {folder: plain(settings) for folder, settings in self.cells.items()}
        self.folders = "|".join(map(re.escape, self.cells))
        self._stages: dict[str, Stage] = {}
        os.environ["PATH"] = environment.search_path()

    def start(self) -> None:
        with plain_errors():
            environment.require_compiler()
            for settings in self.cells.values():
                environment.require_launcher(settings)
            if self.guard:
                self.guard.start()

    def finish(self, failed: bool = False, log: Sequence[str] = ()) -> None:
        if self.guard:
            fresh = self.engine.fresh_outputs()
            known = records.by_output([RESULTS, *Path(RESULTS).glob("cells/*")])
            self.guard.end(records.outdated(known, fresh, self._is_current), failed, log)

    def _is_current(self, record: records.Record) -> bool:
        """Whether the job would get the same settings and code now. It may no longer exist."""
        wildcards = _Wildcards(record["wildcards"])
        stages = [stage for stage in self._stages.values() if stage.script == record["script"]]
        try:
            return any(stage.content(wildcards)["digest"] == record["digest"] for stage in stages)
        except KeyError:
            return False

    def folder_of(self, wildcards: Any) -> str:
        """Of a job's cell. A job for the whole study gets the first cell's."""
        return wildcards.get("results") or next(iter(self.cells))

    def of(self, wildcards: Any) -> Settings:
        return self.cells[self.folder_of(wildcards)]

    def targets(self) -> list[str]:
        targets = [] if RESULTS in self.cells else [f"{RESULTS}/report.html"]
        for folder, settings in self.cells.items():
            targets += [f"{folder}/{name}" for name in default_targets(settings)]
        return targets

    def settings(
        self, *keys: str, own: Callable[[Settings, Any], Plain] | None = None, script: str = ""
    ) -> Stage:
        """A rule's input `settings`. Its script has the rule's name unless another is given."""
        return Stage(self, keys, own, script)

    def name_stages(self) -> None:
        """Once all rules are known, name each one's script, log and benchmark after it."""
        self._stages = dict(self.engine.settings_inputs())
        for rule, stage in self._stages.items():
            stage.script = stage.script or rule
        self.engine.name_logs()

    def script_of(self, rule: str) -> str:
        return self._stages[rule].script

    def command(
        self, wildcards: Any, input: Any, output: Any, threads: int, resources: Any
    ) -> list[str]:
        """The words that start a job. It finds its script in its settings."""
        ranks = resources.get("tasks", 1) if resources.get("mpi") else 1
        launcher = [*resources.mpi.split(), "-n", str(ranks)] if ranks > 1 else []
        named = {"input": input, "output": output, "wildcards": wildcards}
        limits = {
            "ranks": ranks,
            "threads": threads,
            "memory": self.of(wildcards).scattering.memory,
        }
        call = json.dumps({key: dict(items.items()) for key, items in named.items()} | limits)
        parts = [call[i : i + LONGEST_ARGUMENT] for i in range(0, len(call), LONGEST_ARGUMENT)]
        python = _python_in_conda() if self.engine.uses_conda else [sys.executable]
        return [*launcher, *python, "-P", "-m", "rmmfit.jobs.run", *parts]


def _settings_file(folder: str, content: Plain) -> str:
    script, key = content["script"], content["digest"]
    # In a folder of its own: Snakemake lists a folder once, and would miss a file that comes later.
    path = state.STATE / "settings" / folder / key / f"{script}.json"
    if not path.exists():
        write_text(path, json.dumps(content))
        # Results may have been copied here without Snakemake's notes. If their own records show
        # these settings, the file must not look newer than they do.
        if any(key in r.read_text() for r in Path(folder, "records").glob(f"{script}*.json")):
            os.utime(path, (0, 0))
    return str(path)


def _python_in_conda() -> list[str]:
    """The rule's conda environment has the libraries, and gets rmmfit alone from here."""
    link = state.STATE / "library" / "rmmfit"
    link.parent.mkdir(exist_ok=True)
    if link.resolve() != PACKAGE:
        link.unlink(missing_ok=True)
        link.symlink_to(PACKAGE)
    return ["env", f"PYTHONPATH={link.parent}", "python"]
