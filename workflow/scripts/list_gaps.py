from rmmfit.amounts import frequencies
from rmmfit.io.files import read_json, write_text
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    paragraphs = []
    for gaps, figure in zip(job.input.gaps, job.input.figures, strict=True):
        lines = [f"Band gap: {frequencies(gap)}" for gap in read_json(gaps)["gaps"]]
        lines = lines or ["No band gap among the branches computed. bands.branches adds more."]
        lines += [f"Diagram: {figure}, from {gaps.with_name('band_diagram.csv')}"]
        paragraphs.append("\n".join(lines))
    write_text(job.output.text, "\n\n".join(paragraphs) + "\n")
