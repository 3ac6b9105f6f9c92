rule mesh_cell:
    """Mesh the cell: periodic, and graded at its singular corners."""
    input:
        settings=plan.settings(
            "mesh_cell", "cell.geometry", "cell.checksum", "cell.matrix", "cell.phases", "mesh"
        ),
    output:
        mesh="{results}/cell.npz",
    log:
        "{results}/logs/mesh_cell.log",
    benchmark:
        "{results}/benchmarks/mesh_cell.tsv"
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("mesh_cell"),
    params:
        job=plan.command,
    shell:
        JOB


rule homogenise:
    """Find the macro moduli, and how far the cell is from the square's symmetry."""
    input:
        settings=plan.settings("homogenise", *RESOLVED_CELL),
        mesh=rules.mesh_cell.output.mesh,
    output:
        macro="{results}/macro.json",
    log:
        "{results}/logs/homogenise.log",
    benchmark:
        "{results}/benchmarks/homogenise.tsv"
    priority: 1
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("homogenise"),
    params:
        job=plan.command,
    shell:
        JOB


rule measure_size_effects:
    """Load specimens of n x n resolved cells with the three affine modes."""
    input:
        settings=plan.settings("measure_size_effects", *RESOLVED_CELL, "size_effects.sizes"),
        mesh=rules.mesh_cell.output.mesh,
    output:
        energies="{results}/size_effects.csv",
    log:
        "{results}/logs/measure_size_effects.log",
    benchmark:
        "{results}/benchmarks/measure_size_effects.tsv"
    priority: 1
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("measure_size_effects"),
    params:
        job=plan.command,
    shell:
        JOB


rule compute_bands:
    """Solve the Bloch-Floquet problem along 0° and 45°."""
    input:
        settings=plan.settings("compute_bands", *RESOLVED_CELL, "bands.points", "bands.branches"),
        mesh=rules.mesh_cell.output.mesh,
    output:
        bands="{results}/bands.csv",
        gaps="{results}/band_gaps.json",
        modes="{results}/work/modes.npz",
    log:
        "{results}/logs/compute_bands.log",
    benchmark:
        "{results}/benchmarks/compute_bands.tsv"
    priority: 1
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("compute_bands"),
    params:
        job=plan.command,
    shell:
        JOB
