"""What a workflow script gets to work with."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any


@dataclass(frozen=True)
class Job:
    """`settings` is the rule's slice of the resolved config. `digest` identifies it and the code.

    `input` and `output` hold a path or a list of paths under each of the rule's names. The output
    paths are scratch ones: their files move into `results` only once the script has succeeded.
    `memory` is the most that a scattering job may plan to use, in bytes.
    """

    settings: dict[str, Any]
    digest: str
    input: SimpleNamespace
    output: SimpleNamespace
    wildcards: SimpleNamespace
    results: Path
    memory: float
    threads: int

    @property
    def comm(self) -> Any:
        from mpi4py import MPI  # starts MPI, which most jobs don't need

        return MPI.COMM_WORLD
