"""The report and the summary of a study that has a structure and identifies nothing."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from rmmfit.config.resolve import stored_settings
from rmmfit.report.page import render
from rmmfit.report.results import Results
from rmmfit.report.structure_findings import StructureFindings
from rmmfit.report.summary import filled
from rmmfit.report.tables import timings


def structure_report(
    results: Results, figures: Iterable[Path], records: Sequence[Mapping[str, Any]]
) -> tuple[str, str]:
    """The page, and the lines that end the run. `records` are those of the jobs behind them."""
    provenance = results.json("provenance")
    settings = stored_settings(provenance["config"])
    structure = StructureFindings(results, settings)
    of_jobs = [warning for record in records for warning in record.get("warnings", ())]
    warnings = list(dict.fromkeys([*settings.warnings, *of_jobs, *structure.warnings()]))
    config = yaml.safe_dump(
        provenance["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    page = render(
        "structure_only",
        figures,
        structure=structure,
        settings=settings,
        provenance=provenance,
        warnings=warnings,
        timings=timings(records),
        config=config,
    )
    notes = [filled(warning, "- ") for warning in warnings]
    parts = [
        filled(structure.description),
        structure.as_text(),
        *(["\n".join(["Before you use them:", *notes])] if notes else []),
        f"Report: {results.folder}/report.html\nResponses and fields: {results.folder}/structure",
    ]
    return page, "\n\n".join(parts) + "\n"
