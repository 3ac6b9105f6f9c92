use rule stage as record_provenance with:
    """Record the resolved config and the package versions."""
    input:
        settings=plan.settings("seed", own=fanout.provenance_job),
    output:
        provenance="{results}/provenance.json",
    group:
        "cell"


use rule stage as plot_cell with:
    """Draw the cell and its modes."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("cell"),
    output:
        png=report(figure_files("cell", "png"), category="Figures"),
        pdf=figure_files("cell", "pdf"),
    group:
        "report"


use rule stage as plot_fits with:
    """Draw each step of the identification."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("fits"),
    output:
        png=report(figure_files("fits", "png"), category="Figures"),
        pdf=figure_files("fits", "pdf"),
    group:
        "report"


use rule stage as plot_errors with:
    """Draw the models' errors in scattering."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("errors"),
    output:
        png=report(figure_files("errors", "png"), category="Figures"),
        pdf=figure_files("errors", "pdf"),
    group:
        "report"


use rule stage as plot_validity with:
    """Draw up to which frequency each model holds."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("validity"),
    output:
        png=report(figure_files("validity", "png"), category="Figures"),
        pdf=figure_files("validity", "pdf"),
    group:
        "report"


use rule stage as write_report with:
    """Put the answer and its evidence on one page."""
    input:
        settings=plan.settings(),
        provenance=rules.record_provenance.output.provenance,
        figures=report_figures,
        data=report_data,
    output:
        page=report("{results}/report.html", category="Results"),
        summary="{results}/summary.txt",
    group:
        "report"
