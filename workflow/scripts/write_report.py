from rmmfit.io.files import write_text
from rmmfit.jobs import records
from rmmfit.jobs.job import Job
from rmmfit.report.findings import Findings
from rmmfit.report.page import page
from rmmfit.report.results import Results
from rmmfit.report.summary import summary


def run(job: Job) -> None:
    inputs = [*job.input.figures, *job.input.data, *job.input.exports]
    jobs = records.behind(map(str, inputs), records.by_output([job.results]))
    heard = [warning for record in jobs for warning in record.get("warnings", ())]
    compared = any(path.name == "errors.csv" for path in job.input.errors)
    findings = Findings(Results(job.results), compared=compared, heard=heard)
    write_text(job.output.page, page(findings, job.input.figures, jobs))
    write_text(job.output.summary, summary(findings, job.results))
