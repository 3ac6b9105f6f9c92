"""The few lines that end a run."""

import textwrap
from pathlib import Path

from rmmfit.report import tables
from rmmfit.report.findings import Findings
from rmmfit.report.warnings import warnings


def filled(text: str, bullet: str = "") -> str:
    """Wrapped, but never between a number and its per cent sign."""
    wrapper = textwrap.TextWrapper(96, bullet, " " * len(bullet))
    return wrapper.fill(text.replace(" %", "\xa0%")).replace("\xa0", " ")


def summary(findings: Findings, folder: Path) -> str:
    notes = [filled(warning, "- ") for warning in warnings(findings)]
    ranges = findings.verdict.ranges()
    parts = [
        filled(findings.verdict.advice()),
        ranges.as_text() if ranges else "",
        tables.shared(findings).as_text(),
        tables.inertia(findings, beside_published=False).as_text(),
        filled(findings.best[1]),
        findings.structure.as_text() if findings.structure else "",
        "\n".join(["Before you use them:", *notes]),
        f"Report: {folder}/report.html\nModels: {folder}/parameters, and {folder}/exports",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
