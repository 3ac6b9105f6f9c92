"""Compiling forms through a cache that a killed job cannot leave locked."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse as sp

from rmmfit.cache import cache_folder, exclusive


@contextmanager
def _jit_options(comm: MPI.Comm) -> Iterator[dict[str, Any]]:
    """Options for anything that DOLFINx compiles inside this block. Collective on `comm`.

    FFCx marks a compilation with a C file and its end with a second file. While we hold the
    cache's lock nobody else compiles, so a first mark without the second is a dead job's.
    """
    folder = Path(comm.bcast(cache_folder("forms") if comm.rank == 0 else None))
    with exclusive(folder / "lock") if comm.rank == 0 else nullcontext():
        if comm.rank == 0:
            for source in folder.glob("*.c"):
                if not source.with_suffix(".c.cached").exists():
                    source.unlink()
        yield {"cache_dir": folder, "cffi_extra_compile_args": ["-O2", "-g0", "-fcx-limited-range"]}


def compile_form(
    form: Any, dtype: type = float, comm: MPI.Comm = MPI.COMM_SELF, maps: Any = None
) -> Any:
    """Compile a form, or nested lists of forms, on a mesh of `comm`."""
    with _jit_options(comm) as options:
        return dolfinx.fem.form(form, np.dtype(dtype).type, jit_options=options, entity_maps=maps)


def assemble(form: dolfinx.fem.Form) -> sp.csr_array:
    """The matrix of a compiled form on one rank."""
    return sp.csr_array(dolfinx.fem.assemble_matrix(form).to_scipy(), copy=True)
