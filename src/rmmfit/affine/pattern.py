"""The symbolic factorisation that all weighted sums of a set of matrices share."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from rmmfit.affine.kernel import ENTRY, Kernel
from rmmfit.affine.problem import Problem

WIDEST = 8  # the most columns that the kernel subtracts at once


def analyse(problem: Problem) -> Kernel:
    """Order the unknowns, and list what the factorisation does in each column."""
    terms, unknowns = problem.terms, problem.unknowns
    pattern = sp.csc_array(sum(abs(term) for term in terms) > 0, dtype=float)
    size = pattern.shape[0]
    place = _fill_reducing(pattern[:unknowns, :unknowns])
    order = np.r_[np.argsort(place), unknowns:size]

    lower = [sp.tril(sp.csr_array(term)[order][:, order], format="coo") for term in terms]
    column = np.concatenate([term.col for term in lower])
    entries = np.empty(len(column), dtype=ENTRY)
    entries["row"] = np.concatenate([term.row for term in lower])
    entries["term"] = np.repeat(np.arange(len(lower)), [term.nnz for term in lower])
    entries["value"] = np.concatenate([term.data for term in lower])
    entries, entry_start = _by_column(entries, column, size)

    columns = _fill(np.split(entries["row"], entry_start[1:-1]))
    updates, update_start = _by_column(*_updates(columns[:unknowns]), size)
    column_start = np.cumsum([0, *map(len, columns)]).astype(np.int32)
    rows = np.concatenate(columns).astype(np.int32)
    return Kernel(column_start, rows, entry_start, update_start, entries, updates, place)


def _fill_reducing(pattern: sp.csc_array) -> np.ndarray:
    """SuperLU's minimum-degree order, found by factorising a dominant matrix of this pattern."""
    if pattern.shape[0] == 0:
        return np.zeros(0, dtype=int)
    dominant = sp.csc_array(pattern + pattern.shape[0] * sp.eye_array(pattern.shape[0]))
    return splu(dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c


def _by_column(items: np.ndarray, column: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(column, kind="stable")
    return items[order], np.searchsorted(column[order], np.arange(size + 1)).astype(np.int32)


def _fill(own_rows: list[np.ndarray]) -> list[np.ndarray]:
    """The rows of each column of the factor: its own, and those of its children in the tree."""
    gathered = [[rows, np.array([j])] for j, rows in enumerate(own_rows)]
    columns = []
    for parts in gathered:
        columns.append(rows := np.unique(np.concatenate(parts)))
        if len(rows) > 1:
            gathered[rows[1]].append(rows[1:])
    return columns


def _updates(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Rows (first, width, length) for runs of columns with one pattern, and each one's target."""
    updates, targets, first = [np.empty((0, 3))], [np.empty(0, dtype=int)], 0
    while first < len(columns):
        rows, width = columns[first], 1
        widest = min(WIDEST, len(rows), len(columns) - first)
        while width < widest and np.array_equal(columns[first + width], rows[width:]):
            width += 1
        below = np.arange(1, len(rows))
        updates.append(np.c_[np.full_like(below, first), below.clip(max=width), len(rows) - below])
        targets.append(rows[1:])
        first += width
    return np.concatenate(updates).astype(np.int32), np.concatenate(targets)
