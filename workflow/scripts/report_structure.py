from rmmfit.io.files import write_text
from rmmfit.jobs import records
from rmmfit.jobs.job import Job
from rmmfit.report.results import Results
from rmmfit.report.structure_page import structure_report


def run(job: Job) -> None:
    jobs = records.behind(map(str, job.input.figures), records.by_output([job.results]))
    page, summary = structure_report(Results(job.results), job.input.figures, jobs)
    write_text(job.output.page, page)
    write_text(job.output.summary, summary)
