use rule stage as mesh_cell with:
    """Mesh the cell: periodic, and graded at its singular corners."""
    input:
        settings=plan.settings(
            "cell.geometry", "cell.checksum", "cell.matrix", "cell.phases", "mesh"
        ),
    output:
        mesh="{results}/cell.npz",
    group:
        "cell"


use rule stage as homogenise with:
    """Find the macro moduli, and how far the cell is from the square's symmetry."""
    input:
        settings=plan.settings(*RESOLVED_CELL),
        mesh=rules.mesh_cell.output.mesh,
    output:
        macro="{results}/macro.json",
    priority: 1
    group:
        "cell"


use rule stage as measure_size_effects with:
    """Load specimens of n x n resolved cells with the three affine modes."""
    input:
        settings=plan.settings(*RESOLVED_CELL, "size_effects.sizes"),
        mesh=rules.mesh_cell.output.mesh,
    output:
        energies="{results}/size_effects.csv",
    priority: 1
    group:
        "cell"


use rule stage as compute_bands with:
    """Solve the Bloch-Floquet problem along 0° and 45°."""
    input:
        settings=plan.settings(*RESOLVED_CELL, "bands.points", "bands.branches"),
        mesh=rules.mesh_cell.output.mesh,
    output:
        bands="{results}/bands.csv",
        gaps="{results}/band_gaps.json",
        modes="{results}/work/modes.npz",
    priority: 1
    group:
        "cell"
