"""What each job asks the scheduler for: memory, time, ranks, and a share in an allocation."""

import math
from collections.abc import Callable
from typing import Any

from rmmfit.jobs.plan import Plan

# Requests are the estimates times these, and double with each retry.
MEMORY_MARGIN, TIME_MARGIN = 1.3, 5

# Jobs shorter than this share an allocation.
SHORT_SECONDS = 60


class Requests:
    """Snakemake calls these methods for each job, with the arguments that they name."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._engine = plan, plan.engine
        # The jobs that share an allocation take turns in it, so it has one core and all their time.
        self._engine.limit("turn", 1)

    def threads(self, wildcards: Any, rulename: str) -> int:
        return self._plan.ranks(rulename, wildcards)

    def group_if_short(self, rule: str, group: str) -> Callable[[Any], str | None]:
        def name(wildcards: Any) -> str | None:
            if not self._engine.on_cluster or self._plan.ranks(rule, wildcards) > 1:
                return None
            return group if self._plan.need(rule, wildcards).seconds < SHORT_SECONDS else None

        return name

    def resources(self) -> dict[str, Any]:
        return {
            "mem_mb": self._memory,
            "mem_mb_per_cpu": self._memory_of_a_rank,
            "runtime": self._minutes,
            "mpi": self._launcher,
            "tasks": self._tasks,
            "cpus_per_task": self._cpus_of_a_rank,
            "turn": lambda wildcards: 1 if self._engine.on_cluster else None,
        }

    def _tasks(self, wildcards: Any, threads: int, rulename: str) -> int | None:
        """The ranks of a job that has several. On one machine, `--cores` bounds them."""
        ranks = self._plan.ranks(rulename, wildcards)
        ranks = ranks if self._engine.on_cluster else min(ranks, threads)
        return ranks if ranks > 1 else None

    def _launcher(self, wildcards: Any, threads: int, rulename: str) -> str | None:
        several = self._tasks(wildcards, threads, rulename)
        return self._plan.of(wildcards).cluster.launcher if several else None

    def _cpus_of_a_rank(self, wildcards: Any, threads: int, rulename: str) -> int | None:
        return 1 if self._tasks(wildcards, threads, rulename) else None

    def _memory(self, wildcards: Any, threads: int, attempt: int, rulename: str) -> int:
        """Of all ranks together. The first needs the most, since it gathers the results."""
        first = self._plan.need(rulename, wildcards).megabytes
        further_ranks = (self._tasks(wildcards, threads, rulename) or 1) - 1
        others = further_ranks * min(first / 2 + 150, 1000)
        return round((first + others) * MEMORY_MARGIN * 2 ** (attempt - 1))

    def _memory_of_a_rank(
        self, wildcards: Any, threads: int, attempt: int, rulename: str
    ) -> int | None:
        """Slurm would reserve `mem_mb` on every node. The first rank may be alone on its own."""
        if not (self._engine.on_cluster and self._tasks(wildcards, threads, rulename)):
            return None
        first = self._plan.need(rulename, wildcards).megabytes
        return round(first * MEMORY_MARGIN * 2 ** (attempt - 1))

    def _minutes(self, wildcards: Any, attempt: int, rulename: str) -> int:
        seconds = self._plan.need(rulename, wildcards).seconds
        return math.ceil((2 + seconds * TIME_MARGIN / 60) * 2 ** (attempt - 1))
