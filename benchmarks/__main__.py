"""Prints the tables of docs/performance.md. A ratio is the peer's time over ours."""

import json
import sys
import tempfile
from functools import cache, partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import paper
from benchmarks.measure import REPEATS, ROOT, Timing, alternate, compare, pinned, report, row, side
from rmmfit.config.loading import read_yaml
from rmmfit.io.files import read_json
from rmmfit.io.shards import MANIFEST
from rmmfit.io.stored_models import read_space
from rmmfit.jobs.records import by_output

SCRATCH = tempfile.TemporaryDirectory()
FOLDERS = (Path(SCRATCH.name, str(i)) for i in count())
EXACT = {"points": 1_000_000, "elements": 5, "solver": "exact"}
NOTES: list[str] = []


def workflow(config: dict[str, Any], *targets: str, cores: int = 1, before: str = "") -> Timing:
    """A whole `rmmfit run`, with the folder of its results as the value. `before` isn't timed."""
    (folder := next(FOLDERS)).mkdir()
    (folder / "study.yaml").write_text(json.dumps(config))
    command = [sys.executable, "-m", "rmmfit", "run", "study.yaml", "--cores", cores, "--"]
    if before:
        pinned([*command, before], cores, folder)
    seconds = pinned([*command, *targets], cores, folder)[0]
    jobs = by_output([folder / "results"]).values()
    return Timing(seconds, max(job["peak_memory_mb"] for job in jobs), folder / "results")


def dataset_stage(settings: dict[str, Any], cores: int = 1) -> Timing:
    """Seconds for each sample, from Snakemake's start to the checked dataset."""
    run = workflow(
        {"dataset": settings, "surrogate": {"steps": 1000}},
        "results/dataset.parquet",
        cores=cores,
        before="results/macro.json",
    )
    return run._replace(seconds=run.seconds / samples(run))


@cache
def identification() -> Path:
    run = workflow({"scattering": {"models": []}}, "results/dynamic.json", cores=2)
    scores, training = (
        read_json(run.value / "surrogate.json"),
        read_json(run.value / "records/train_surrogate.json"),
    )
    NOTES.append(
        f"The identification takes {run.seconds:.0f} s on 2 cores, and {run.megabytes:.0f} MB."
    )
    NOTES.append(
        f"The surrogate has R² = {scores['r2']:.7f} and a mean error of "
        f"{scores['mean_relative_error']:.3%} after {training['seconds']:.0f} s."
    )
    return run.value


def deviation(values: Any, truth: Any) -> float:
    return float(np.abs(np.ravel(values) / np.ravel(truth) - 1).max())


def phases(run: Timing) -> pd.Series:
    """The seconds from the first start to the last end of each rule of a dataset stage."""
    jobs = pd.DataFrame(by_output([run.value]).values()).eval("started = finished - seconds")
    ends = jobs.groupby("script").agg({"started": "min", "finished": "max"})
    spans = (ends.finished - ends.started)[["prepare_dataset", "sample_shard", "collect_dataset"]]
    spans["whole run"] = run.seconds * samples(run)
    return spans


def samples(run: Timing) -> int:
    return read_json(run.value / "dataset.parquet" / MANIFEST)["samples"]


def jobs_alone(run: Timing) -> Timing:
    return run._replace(seconds=phases(run).drop("whole run").sum() / samples(run))


def dataset(work: str, settings: dict[str, Any], elements: int, points: int) -> None:
    """The peers solve some of the dataset's own rows. Their start-up and writing aren't timed."""
    made: dict[str, Any] = {}

    def ours() -> Timing:
        run = dataset_stage(settings)
        rows = pd.read_parquet(run.value / "dataset.parquet/part-00001.parquet")[: 3 * points]
        space = read_space(run.value / "macro.json")
        made["weights"] = space.weights(space.points(rows[::3]), rows.n[::3]).tolist()
        made["energies"] = rows.energy_density
        return run

    runs = alternate(
        one=ours,
        two=partial(dataset_stage, settings, 2),
        ngsolve=lambda: side("with_ngsolve.statics", elements, made["weights"], 3),
        dolfinx=lambda: side("with_dolfinx.statics", elements, made["weights"][: points // 10]),
    )
    report(work, "NGSolve", runs["one"], runs["ngsolve"])
    report(work, "plain DOLFINx", runs["one"], runs["dolfinx"])
    report(f"{work}, on 2 cores", "ours on one", runs["two"], runs["one"])
    alone = [[*map(jobs_alone, runs[cores])] for cores in ("two", "one")]
    report(f"{work}, on 2 cores, without Snakemake", "ours on one", *alone)
    error = deviation(made["energies"], runs["ngsolve"][-1].value)
    NOTES.append(f"{work}: within {error:.0e} of NGSolve.")
    for cores in ("one", "two"):
        spans = pd.DataFrame(map(phases, runs[cores])).median()
        NOTES.append(f"  On {cores}: " + ", ".join(f"{k} {s:.1f} s" for k, s in spans.items()))


def refinement() -> None:
    folder, work = identification(), "Refinement, cost and gradient"
    space = read_space(folder / "macro.json")
    weights = space.weights(space.points(read_json(folder / "static.json")["free"]), [1, 2, 3, 4])
    found = compare(
        work,
        partial(side, "with_rmmfit.refinement", str(folder)),
        NGSolve=partial(side, "with_ngsolve.statics", 40, weights.tolist(), 1 / 4),
    )
    NOTES.append(f"{work}: within {deviation(*found.values()):.0e} of NGSolve.")


def references() -> None:
    data = {
        name: pd.read_csv(ROOT / f"tests/data/{name}.csv")
        for name in ("macro", "size_effects", "bands")
    }
    macro, bands = data["macro"].iloc[0], data["bands"].omega

    def error(found: dict[str, Any]) -> float:
        errors = [
            deviation(
                np.reshape(found["bands"], (2, 11, -1))[:, ::2].ravel()[bands > 0], bands[bands > 0]
            )
        ]
        if "moduli" in found:
            energies = data["size_effects"].sort_values("n", kind="stable").energy_density
            errors.append(deviation(found["energies"], energies))
            errors.append(
                deviation(found["moduli"], [macro["lambda"] + macro.mu, macro.mu, macro.mu_star])
            )
        return max(errors)

    mesh = str(identification() / "cell.npz")
    for work, bands_only, peer in (
        (
            "Moduli, size effects and bands",
            False,
            {"NGSolve": partial(side, "with_ngsolve.references", 4, 0.15, 3)},
        ),
        ("Bands", True, {"SfePy": partial(side, "with_sfepy.bands", mesh, 4)}),
    ):
        found = compare(work, partial(side, "with_rmmfit.references", bands_only), **peer)
        NOTES.append(
            f"{work}: errors of " + ", ".join(f"{error(v):.3%} ({k})" for k, v in found.items())
        )


def search() -> None:
    folder = str(identification())
    found = compare(
        "Search, a start",
        partial(side, "with_rmmfit.search", folder, 100_000),
        SciPy=partial(side, "with_scipy.search", folder, 256),
    )
    NOTES.append(f"Search: the lowest costs differ by {deviation(*found.values()):.0e}.")


def scattering() -> None:
    fine = np.array(side("with_rmmfit.scattering", 0.1, 6, 1).value)
    found = compare(
        "Scattering, resolved 8 × 8",
        partial(side, "with_rmmfit.scattering", 0.125, 4, 1),
        NGSolve=partial(side, "with_ngsolve.scattering", 4, 0.15, 4),
    )
    errors = {
        name: np.linalg.norm(ring - fine) / np.linalg.norm(fine) for name, ring in found.items()
    }
    NOTES.append(
        "Scattering: ring errors of " + ", ".join(f"{e:.2%} ({k})" for k, e in errors.items())
    )


def structure() -> None:
    """The reference is the resolved plate on a finer mesh than either side's."""
    n = paper.PLATE
    fine = side("with_rmmfit.plate", n, "resolved", {"size": 0.07, "corner_layers": 6}).value
    found = compare(
        f"Structure, a frequency of {n} × {n} cells",
        partial(side, "with_rmmfit.plate", n, "superelement"),
        NGSolve=partial(side, "with_ngsolve.plate", n, 4, 0.15, 3),
    )
    truth = np.array(fine["probes"])
    errors = {
        k: np.linalg.norm(v["probes"] - truth) / np.linalg.norm(truth) for k, v in found.items()
    }
    NOTES.append(
        "Structure: errors of "
        + ", ".join(f"{e:.3%} ({k})" for k, e in errors.items())
        + f". Reducing the cell takes {found['ours']['once']:.1f} s, once."
    )


def sweeps() -> None:
    """Whole runs, once each: the isolator, and one frequency of its cells in 100 x 100."""
    isolator = read_yaml(ROOT / "examples/isolator.yaml")
    changes = {"layout": {"cells": [100, 100]}, "frequencies": ["0.8 MHz"], "fields": []}
    large = {"structure": isolator["structure"] | changes}
    for name, config in (("examples/isolator.yaml", isolator), ("100 × 100 cells", large)):
        run = workflow(config, cores=2)
        jobs = by_output([run.value]).values()
        solves = [job["seconds"] for job in jobs if job["script"] == "solve_structure"]
        NOTES.append(
            f"{name}: {run.seconds:.0f} s on 2 cores, and {run.megabytes:.0f} MB for the largest "
            f"job. Its {len(solves)} solving jobs take {sum(solves):.0f} s."
        )


def growth() -> None:
    """Once, because it is long. A short training follows, for its memory."""
    runs = [dataset_stage({"points": 223074 * n}, 2) for n in (1, 10)]
    for run in runs:
        jobs = {job["outputs"][0]: job for job in by_output([run.value]).values()}.values()
        shards = [job for job in jobs if job["script"] == "sample_shard"]
        disk = sum(path.stat().st_size for path in (run.value / "dataset.parquet").iterdir())
        pinned(
            [sys.executable, "-m", "rmmfit", "run", "study.yaml", "results/surrogate.json"],
            2,
            run.value.parent,
        )
        memory = {
            j["script"]: f"{j['peak_memory_mb']:.0f} MB" for j in by_output([run.value]).values()
        }
        NOTES.append(
            f"{samples(run):,} samples: {run.seconds * samples(run):.0f} s on 2 cores, "
            f"{disk / 1e6:.0f} MB on disk. "
            f"A shard takes {median(job['seconds'] for job in shards):.1f} s and "
            f"{memory['sample_shard']}, the check {memory['collect_dataset']}, and the training "
            f"{memory['train_surrogate']}."
        )


CASES = {
    "exact": partial(dataset, "Dataset, 5 × 5 exact, a sample", EXACT, 5, 1000),
    "reduced": partial(dataset, "Dataset, 40 × 40 reduced, a sample", {}, 40, 20),
} | {
    case.__name__: case
    for case in (refinement, references, search, scattering, structure, sweeps, growth)
}

if unknown := set(sys.argv[1:]) - CASES.keys():
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(CASES)}.")
row("Work", "Peer", "Ours", "Peer's", f"Ratio (range of {REPEATS})", "MB, ours / peer's")
row(*["---"] * 6)
try:
    for name in sys.argv[1:] or CASES:
        CASES[name]()
finally:
    print("", *NOTES, sep="\n")
