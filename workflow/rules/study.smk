if "results" not in plan.cells:

    rule compare_cells:
        """Tabulate and draw the parameters and gaps of all cells."""
        input:
            settings=plan.settings("compare_cells", further=study_cells),
            data=in_every_cell("report.html"),
        output:
            table="results/study.csv",
            page=report("results/report.html", category="Results"),
            summary="results/summary.txt",
            png=report("results/figures/study.png", category="Figures"),
            pdf="results/figures/study.pdf",
        log:
            "results/logs/compare_cells.log",
        benchmark:
            "results/benchmarks/compare_cells.tsv"
        conda:
            CONDA
        resources:
            **requests.of("compare_cells"),
        params:
            job=plan.command,
        shell:
            JOB
