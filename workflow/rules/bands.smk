use rule stage as plot_bands with:
    """Draw the band diagram along the zone's path."""
    input:
        settings=plan.settings("cell.plane", script="plot"),
        data=figure_inputs("bands"),
    output:
        png=report(figure_files("bands", "png"), category="Figures"),
        pdf=figure_files("bands", "pdf"),
    group:
        "report"


use rule stage as list_gaps with:
    """Name each cell's band gaps, and where its diagram is: the target of `rmmfit bands`."""
    input:
        settings=plan.settings(own=lambda *_: {"cells": list(plan.cells)}),
        gaps=expand("{folder}/band_gaps.json", folder=plan.cells),
        figures=expand("{folder}/figures/band_diagram.png", folder=plan.cells),
    output:
        text="results/band_gaps.txt",
    localrule: True
