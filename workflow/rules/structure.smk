STRUCTURE = [
    *("cell.size", "cell.matrix", "cell.lattice", "cell.plane", "materials"),
    *("structure.layout", "structure.supports", "structure.loads", "structure.probes"),
    *("structure.loss_factor", "structure.resolution"),
]
STRUCTURE_JOB = {
    "own": structure_jobs.own_values,
    "limit": structure_jobs.check,
    "need": structure_jobs.need,
    "ranks": lambda settings: settings.structure.ranks,
    "memory": lambda settings: settings.structure.memory,
}


use rule stage as solve_structure with:
    """Solve the structure with one model at a chunk of the frequencies."""
    input:
        unpack(asked(structure_jobs.inputs)),
        settings=plan.settings(*STRUCTURE, **STRUCTURE_JOB),
    output:
        response="{results}/work/structure/{model}/chunk-{chunk}.npz",
    group:
        requests.group_if_short("solve_structure", "structure")


use rule stage as sample_structure with:
    """Keep the structure's whole field with one model at one frequency."""
    input:
        unpack(asked(structure_jobs.inputs)),
        settings=plan.settings(*STRUCTURE, **STRUCTURE_JOB),
    output:
        picture="{results}/work/structure/{model}/field-{frequency}.npz",
        fields="{results}/structure/fields/{model}/{frequency}.vtu",
    group:
        requests.group_if_short("sample_structure", "structure")


use rule stage as collect_structure with:
    """Gather the probes' responses, and measure each model against the reference."""
    input:
        settings=plan.settings(),
        chunks=asked(structure_jobs.chunk_files),
    output:
        response="{results}/structure/response.csv",
        errors="{results}/structure/errors.csv",
        transmission="{results}/structure/transmission.csv",
        solves="{results}/structure/solves.csv",
    group:
        "report"


use rule stage as plot_transmission with:
    """Draw the transmission to each probe, over the cell's band gaps."""
    input:
        settings=plan.settings("cell.plane"),
        tables=rules.collect_structure.output,
        gaps=rules.compute_bands.output.gaps,
    output:
        png=report("{results}/figures/transmission.png", category="Figures"),
        pdf="{results}/figures/transmission.pdf",
    group:
        "report"


use rule stage as plot_shapes with:
    """Draw the deformed structure for each model and kept frequency."""
    input:
        settings=plan.settings("cell.plane"),
        pictures=asked(structure_jobs.picture_files),
    output:
        png=report("{results}/figures/deformed_shapes.png", category="Figures"),
        pdf="{results}/figures/deformed_shapes.pdf",
    group:
        "report"
