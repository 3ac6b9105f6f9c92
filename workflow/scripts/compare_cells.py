from pathlib import Path

from rmmfit.io.csv_files import write_table
from rmmfit.io.files import write_text
from rmmfit.jobs.job import Job
from rmmfit.report.comparison import overview, study_figure, study_page, study_rows
from rmmfit.report.results import Results
from rmmfit.report.style import save


def run(job: Job) -> None:
    cells = job.own.cells
    rows = [
        row for folder, label in cells.items() for row in study_rows(Results(Path(folder)), label)
    ]
    write_table(job.output.table, rows)
    save(study_figure(rows), job.output.png, job.output.pdf)
    write_text(job.output.page, study_page(rows, list(cells), job.output.png))
    write_text(job.output.summary, f"{overview(rows).as_text()}\n\nReport: results/report.html\n")
