from rmmfit.io.files import write_text
from rmmfit.jobs import records
from rmmfit.jobs.job import Job
from rmmfit.report.findings import Findings
from rmmfit.report.page import page
from rmmfit.report.results import Results
from rmmfit.report.summary import summary


def run(job: Job) -> None:
    inputs = [*job.input.figures, *job.input.data]
    jobs = records.behind(map(str, inputs), records.by_output([job.results]))
    heard = [warning for record in jobs for warning in record.get("warnings", ())]
    files = [str(path.relative_to(job.results)) for path in job.input.data]
    findings = Findings(Results(job.results), files, heard)
    write_text(job.output.page, page(findings, job.input.figures, jobs))
    write_text(job.output.summary, summary(findings, job.results))
