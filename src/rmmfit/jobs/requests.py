"""What each job asks the scheduler for: memory, time, ranks, and a share in an allocation."""

import math
from collections.abc import Callable
from typing import Any

from rmmfit.config.settings import Settings
from rmmfit.jobs import sizes
from rmmfit.jobs.fanout import frequencies, models
from rmmfit.jobs.plan import Plan

# Requests are the estimates times these, and double with each retry.
MEMORY_MARGIN, TIME_MARGIN = 1.3, 5

# Jobs shorter than this share an allocation.
SHORT_SECONDS = 60

# The rules that may have several ranks, and how many.
PARALLEL: dict[str, Callable[[Settings], int]] = {
    "sample_shard": lambda settings: settings.dataset.ranks,
    "scatter": lambda settings: settings.scattering.ranks,
}


class Requests:
    """Snakemake calls these methods for each job, with the arguments that they name."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._in_allocation = plan, plan.engine.in_allocation
        self._needs = {f: sizes.needs(plan.cells[f], size) for f, size in plan.sizes.items()}
        if self._in_allocation:
            # The profile's limit doesn't get here, where a group's jobs must take turns.
            plan.engine.limit("turn", 1)

    def _need(self, rule: str, wildcards: Any) -> sizes.Need:
        folder, script = self._plan.folder_of(wildcards), self._plan.script_of(rule)
        if script != "scatter":
            return self._needs[folder].get(script, sizes.SMALL)
        settings, cell = self._plan.cells[folder], self._plan.sizes[folder]
        model = models(settings).get(wildcards.model, "resolved")
        return sizes.scattering_need(
            settings, cell, model, frequencies(settings)[wildcards.frequency]
        )

    def ranks(self, wildcards: Any, rulename: str) -> int:
        return PARALLEL[rulename](self._plan.of(wildcards)) if rulename in PARALLEL else 1

    def group_if_short(self, rule: str, group: str) -> Callable[[Any], str | None]:
        def name(wildcards: Any) -> str | None:
            short = self._need(rule, wildcards).seconds < SHORT_SECONDS
            return group if short and self.ranks(wildcards, rule) == 1 else None

        return name

    def resources(self) -> dict[str, Any]:
        return {
            "mem_mb": self._memory,
            "runtime": self._minutes,
            "mpi": self._launcher,
            "tasks": self._tasks,
            "cpus_per_task": lambda wildcards, rulename: 1 if rulename in PARALLEL else None,
            "turn": 1,
        }

    def _tasks(self, wildcards: Any, threads: int, rulename: str) -> int | None:
        """Snakemake cuts the threads to one machine's cores. An allocation may span several."""
        if rulename not in PARALLEL:
            return None
        return self.ranks(wildcards, rulename) if self._in_allocation else threads

    def _memory(self, wildcards: Any, threads: int, attempt: int, rulename: str) -> int:
        first = self._need(rulename, wildcards).megabytes
        further_ranks = (self._tasks(wildcards, threads, rulename) or 1) - 1
        others = further_ranks * min(first / 2 + 150, 1000)
        return round((first + others) * MEMORY_MARGIN * 2 ** (attempt - 1))

    def _minutes(self, wildcards: Any, attempt: int, rulename: str) -> int:
        seconds = self._need(rulename, wildcards).seconds
        return math.ceil((2 + seconds * TIME_MARGIN / 60) * 2 ** (attempt - 1))

    def _launcher(self, wildcards: Any, threads: int, rulename: str) -> str | None:
        several = (self._tasks(wildcards, threads, rulename) or 1) > 1
        return self._plan.of(wildcards).cluster.launcher if several else None
