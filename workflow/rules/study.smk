if "results" not in plan.cells:

    use rule stage as compare_cells with:
        """Tabulate and draw the parameters and gaps of all cells that have a fit."""
        input:
            settings=plan.settings(own=study_cells),
            data=in_fitted_cells("report.html"),
        output:
            table="results/study.csv",
            page=report("results/report.html", category="Results"),
            summary="results/summary.txt",
            png=report("results/figures/study.png", category="Figures"),
            pdf="results/figures/study.pdf",
