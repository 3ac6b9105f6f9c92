"""All that rmmfit uses of Snakemake beyond the documented syntax of a Snakefile."""

import re
from collections.abc import Iterator
from typing import Any

# A wildcard in a file's pattern, which may have a constraint after its name.
WILDCARD = re.compile(r"\{(\w+)")


class Engine:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def config_files(self) -> list[str]:
        return list(self._workflow.overwrite_configfiles or ())

    @property
    def config_options(self) -> dict[str, Any]:
        """What `--config` sets."""
        return self._workflow.config_settings.config or {}

    @property
    def leads(self) -> bool:
        """Whether this process starts the jobs of a run."""
        return self._workflow.is_main_process and not self._workflow.output_settings.dryrun

    @property
    def in_allocation(self) -> bool:
        """Whether this process is a cluster's job, which parses the Snakefile again."""
        return self._workflow.remote_exec

    @property
    def uses_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    def limit(self, resource: str, amount: int) -> None:
        self._workflow.register_resource(resource, amount)

    def fresh_outputs(self) -> set[str]:
        """The files that this run has made, or has found up to date."""
        dag = self._workflow.dag
        done = [job for job in dag.jobs if dag.finished(job) or not dag.needrun(job)]
        return {str(path) for job in done for path in job.output}

    def settings_inputs(self) -> Iterator[tuple[str, Any]]:
        """The name of each rule that has an input `settings`, and that input's function."""
        for rule in self._workflow.rules:
            if (settings := rule.input.get("settings")) is not None:
                yield rule.name, settings

    def name_logs(self) -> None:
        """Give each rule a log and a benchmark, named after it and its wildcards.

        An inherited rule can't: a file's pattern has no access to the rule's name.
        """
        for rule in self._workflow.rules:
            if rule.shellcmd:
                wildcards = WILDCARD.findall(rule.output[0]) if rule.output else []
                folder = "{results}" if "results" in wildcards else "results"
                others = [f"{{{name}}}" for name in dict.fromkeys(wildcards) if name != "results"]
                stem = "-".join([rule.name, *others])
                rule.log_modifier = rule.benchmark_modifier = self._workflow.modifier.path_modifier
                rule.set_log(f"{folder}/logs/{stem}.log")
                rule.benchmark = f"{folder}/benchmarks/{stem}.tsv"
