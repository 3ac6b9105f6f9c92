"""The few lines that end a run."""

import textwrap
from pathlib import Path

from rmmfit.report import tables
from rmmfit.report.findings import Findings
from rmmfit.report.warnings import warnings


def summary(findings: Findings, folder: Path) -> str:
    notes = [
        textwrap.fill(w, 96, initial_indent="- ", subsequent_indent="  ")
        for w in warnings(findings)
    ]
    parts = [
        tables.shared(findings).as_text(),
        tables.inertia(findings, beside_published=False).as_text(),
        textwrap.fill(findings.best[1], 96),
        "\n".join(["Before you use them:", *notes]),
        f"Report: {folder}/report.html\nModels: {folder}/parameters, and {folder}/exports",
    ]
    return "\n\n".join(parts) + "\n"
