"""What each job asks the scheduler for: memory, time, ranks, and a share in an allocation."""

import math
from collections.abc import Callable
from typing import Any

from rmmfit.jobs import sizes
from rmmfit.jobs.fanout import frequencies, models
from rmmfit.jobs.plan import Plan

# Requests are the estimates times these, and double with each retry.
MEMORY_MARGIN, TIME_MARGIN = 1.3, 5

# Jobs shorter than this share an allocation.
SHORT_SECONDS = 60

# The rules that may have several ranks, and the section of the config that says how many.
PARALLEL = {"sample_shard": "dataset", "scatter": "scattering"}


class Requests:
    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._in_allocation = plan, workflow.remote_exec
        self._needs = {f: sizes.needs(plan.cells[f], size) for f, size in plan.sizes.items()}
        if self._in_allocation:
            # The profile's limit doesn't get here, where a group's jobs must take turns.
            workflow.register_resource("turn", 1)

    def _need(self, rule: str, wildcards: Any) -> sizes.Need:
        folder = self._plan.folder_of(wildcards)
        if rule != "scatter":
            return self._needs[folder].get(rule, sizes.SMALL)
        settings, cell = self._plan.cells[folder], self._plan.sizes[folder]
        model = models(settings).get(wildcards.model, "resolved")
        return sizes.scattering_need(
            settings, cell, model, frequencies(settings)[wildcards.frequency]
        )

    def ranks(self, rule: str) -> Callable[[Any], int]:
        return lambda wildcards: self._plan.of(wildcards)[PARALLEL[rule]]["ranks"]

    def group_if_short(self, rule: str, group: str) -> Callable[[Any], str | None]:
        def name(wildcards: Any) -> str | None:
            short = self._need(rule, wildcards).seconds < SHORT_SECONDS
            return group if short and self.ranks(rule)(wildcards) == 1 else None

        return name

    def of(self, rule: str) -> dict[str, Any]:
        """A rule's resources."""

        def tasks(wildcards: Any, threads: int) -> int:
            """Snakemake cuts the threads to one machine's cores. An allocation may span several."""
            spans = self._in_allocation and rule in PARALLEL
            return self.ranks(rule)(wildcards) if spans else threads

        def memory(wildcards: Any, threads: int, attempt: int) -> int:
            first = self._need(rule, wildcards).megabytes
            others = (
                (rule in PARALLEL) * (tasks(wildcards, threads) - 1) * min(first / 2 + 150, 1000)
            )
            return round((first + others) * MEMORY_MARGIN * 2 ** (attempt - 1))

        def minutes(wildcards: Any, attempt: int) -> int:
            seconds = self._need(rule, wildcards).seconds
            return math.ceil((2 + seconds * TIME_MARGIN / 60) * 2 ** (attempt - 1))

        def launcher(wildcards: Any, threads: int) -> str | None:
            several = tasks(wildcards, threads) > 1
            return self._plan.of(wildcards)["cluster"]["launcher"] if several else None

        parallel = {"mpi": launcher, "tasks": tasks, "cpus_per_task": 1} if rule in PARALLEL else {}
        return {"mem_mb": memory, "runtime": minutes, "turn": 1} | parallel
