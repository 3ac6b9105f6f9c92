"""What a workflow script gets to work with."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rmmfit.config.settings import Settings


@dataclass(frozen=True)
class Job:
    """`values` are those of the `keys` that the rule lists, and `own` what else it hands this job.

    `digest` identifies them and the code. `input` and `output` hold a path or a list of paths under
    each of the rule's names. The output paths are scratch ones: their files move into `results`
    only once the script has succeeded. `memory` is the most that the job may plan to use,
    in bytes.
    """

    keys: list[str]
    values: dict[str, Any]
    own: SimpleNamespace
    digest: str
    input: SimpleNamespace
    output: SimpleNamespace
    wildcards: SimpleNamespace
    results: Path
    memory: float
    threads: int
    ranks: int

    @cached_property
    def settings(self) -> "Settings":
        """Reading a key that the rule doesn't list is an error."""
        from rmmfit.config.slices import typed  # loads pydantic, which a shard does without

        return typed(self.values, self.keys)

    @property
    def comm(self) -> Any:
        from mpi4py import MPI  # starts MPI, which most jobs don't need

        return MPI.COMM_WORLD
