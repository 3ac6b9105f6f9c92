use rule stage as tune with:
    """Fit the tuned continuum to the waves that small blocks scatter, and score it on others."""
    input:
        settings=plan.settings(
            *RESOLVED_CELL,
            *("cell.lattice", "cell.phases", "mesh.size", "superelement", "tuned"),
            limit=preflight.check_tuning,
            need=sizes.tuning_need,
        ),
        mesh="{results}/cell.npz",
        macro=rules.homogenise.output.macro,
    output:
        model="{results}/parameters/tuned.json",
        record="{results}/tuning.json",
    priority: 1


use rule stage as export_tuned with:
    """Write the tuned continuum as a COMSOL parameter table and as a LaTeX table."""
    input:
        settings=plan.settings(script="export_fits"),
        models=[rules.tune.output.model],
    output:
        comsol=["{results}/exports/tuned.comsol.txt"],
        latex=["{results}/exports/tuned.tex"],
    group:
        "report"


use rule stage as plot_tuned with:
    """Draw the tuned continuum's branches and its errors."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("tuned"),
    output:
        png=report(figure_files("tuned", "png"), category="Figures"),
        pdf=figure_files("tuned", "pdf"),
    group:
        "report"
