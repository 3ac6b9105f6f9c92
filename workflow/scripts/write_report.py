from rmmfit.io.files import write_text
from rmmfit.jobs.job import Job
from rmmfit.report.findings import Findings
from rmmfit.report.page import page
from rmmfit.report.results import Results
from rmmfit.report.summary import summary


def run(job: Job) -> None:
    findings = Findings(
        Results(job.results), job.settings["trust"]["tolerance"], bool(job.input.errors)
    )
    write_text(job.output.page, page(findings, job.input.figures))
    write_text(job.output.summary, summary(findings))
