"""What the Snakefile needs: the cells, and each job's settings and command."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, reduce
from pathlib import Path
from typing import Any

from rmmfit import environment
from rmmfit.config.loading import normalised, read_yaml
from rmmfit.config.resolve import Settings, merged
from rmmfit.config.study import RESULTS, cells_of
from rmmfit.errors import RmmfitError
from rmmfit.io.files import write_text
from rmmfit.jobs import preflight, records, state
from rmmfit.jobs.fanout import compares, identifies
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


class Plan:
    """Reads the config files again, strictly, because Snakemake lets a repeated key pass."""

    def __init__(self, workflow: Any) -> None:
        with plain_errors():
            layers = [*map(read_yaml, workflow.overwrite_configfiles or ())]
            user = reduce(merged, [*layers, normalised(workflow.config_settings.config or {})])
            self.cells = cells_of(user)
            self.sizes = {}
            for folder, settings in self.cells.items():
                with preflight.naming(settings):
                    self.sizes[folder] = preflight.cell_size(settings)
                    preflight.check(settings, self.sizes[folder])
            leads = workflow.is_main_process and not workflow.output_settings.dryrun
            self.guard = Guard(self.cells) if leads else None
        methods = workflow.deployment_settings.deployment_method
        self._in_conda = any(method.name == "CONDA" for method in methods)
        self.folders = "|".join(map(re.escape, self.cells))
        self._workflow = workflow
        self._contents: dict[str, Callable[[Any], Settings]] = {}
        self._settings_file = cache(_settings_file)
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
            dag = self._workflow.dag
            done = [job for job in dag.jobs if dag.finished(job) or not dag.needrun(job)]
            fresh = {str(path) for job in done for path in job.output}
            known = records.by_output([RESULTS, *Path(RESULTS).glob("cells/*")])
            self.guard.end(records.outdated(known, fresh, self._is_current), failed, log)

    def _is_current(self, record: records.Record) -> bool:
        """Whether the job would get the same settings and code now. It may no longer exist."""
        try:
            content = self._contents[record["script"]](_Wildcards(record["wildcards"]))
        except KeyError:
            return False
        return _described(record["script"], json.dumps(content))["digest"] == record["digest"]

    def folder_of(self, wildcards: Any) -> str:
        """Of a job's cell. A job for the whole study gets the first cell's."""
        return wildcards.get("results") or next(iter(self.cells))

    def of(self, wildcards: Any) -> Settings:
        return self.cells[self.folder_of(wildcards)]

    def targets(self) -> list[str]:
        targets = [] if RESULTS in self.cells else [f"{RESULTS}/report.html"]
        for folder, settings in self.cells.items():
            wanted = ["report.html"] if identifies(settings) else ["provenance.json"]
            if settings["scattering"]["models"]:
                wanted += [
                    "scattering/probes.csv",
                    "figures/fields_pressure.png",
                    "figures/fields_shear.png",
                ]
            if compares(settings):
                wanted += ["scattering/errors.csv", "figures/scattering_errors.png"]
            targets += [f"{folder}/{name}" for name in wanted]
        return targets

    def settings(
        self, script: str, *keys: str, further: Callable[[Settings, Any], Settings] | None = None
    ) -> Callable[[Any], str]:
        """An input file with the values of `keys` and the fingerprint of the script's code.

        Its path holds its digest. So a job reruns when either changes, and for no other setting.
        """

        def content(wildcards: Any) -> Settings:
            whole = self.of(wildcards)
            sliced = reduce(merged, [{}, *(_slice(whole, key.split(".")) for key in keys)])
            return sliced | (further(whole, wildcards) if further else {})

        def path(wildcards: Any) -> str:
            folder = wildcards.get("results") or RESULTS
            return self._settings_file(folder, script, json.dumps(content(wildcards)))

        self._contents[script] = content
        return path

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
            "memory": self.of(wildcards)["scattering"]["memory"],
        }
        call = json.dumps({key: dict(items.items()) for key, items in named.items()} | limits)
        parts = [call[i : i + LONGEST_ARGUMENT] for i in range(0, len(call), LONGEST_ARGUMENT)]
        python = _python_in_conda() if self._in_conda else [sys.executable]
        return [*launcher, *python, "-P", "-m", "rmmfit.jobs.run", *parts]


def _slice(settings: Mapping[str, Any], path: list[str]) -> Settings:
    return {path[0]: _slice(settings[path[0]], path[1:]) if path[1:] else settings[path[0]]}


def _described(script: str, settings: str) -> Settings:
    content = {"script": script, "settings": json.loads(settings)}
    content["code"] = fingerprint(PIPELINE / "workflow/scripts" / f"{script}.py")
    return content | {"digest": digest(content)}


def _settings_file(folder: str, script: str, settings: str) -> str:
    content = _described(script, settings)
    key = content["digest"]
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
