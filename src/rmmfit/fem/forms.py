"""Compiling forms through a cache that neither a killed job nor a shared disk can break."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse as sp

from rmmfit.cache import cache_folder, libraries, private_folder, publish

FLAGS = ["-O2", "-g0", "-fcx-limited-range"]


@contextmanager
def _view_of(cache: Path) -> Iterator[Path]:
    """A private folder that FFCx takes for its cache. What it compiles there then joins ours.

    FFCx knows a finished module by two marks beside it. In a shared folder, a job that dies between
    them would block all others.
    """
    with private_folder() as view:
        for name, module in libraries(cache).items():
            (view / name).symlink_to(module)
            for mark in (".c", ".c.cached"):
                (view / (name.partition(".")[0] + mark)).touch()
        yield view
        for module in view.glob("*.so"):
            if not module.is_symlink():
                publish(module, cache)


def compile_form(form: Any) -> dolfinx.fem.Form:
    """A real form. Each rank looks in the cache by itself, since nodes may not share one."""
    with _view_of(cache_folder("modules")) as view:
        options = {"cache_dir": view, "cffi_extra_compile_args": FLAGS}
        return dolfinx.fem.form(form, np.float64, jit_options=options, jit_comm=MPI.COMM_SELF)


def assemble(form: dolfinx.fem.Form) -> sp.csr_array:
    """The matrix of a compiled form on one rank."""
    return sp.csr_array(dolfinx.fem.assemble_matrix(form).to_scipy(), copy=True)
