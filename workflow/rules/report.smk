rule record_provenance:
    """Record the resolved config and the package versions."""
    input:
        settings=plan.settings("record_provenance", further=whole_config),
    output:
        provenance="{results}/provenance.json",
    log:
        "{results}/logs/record_provenance.log",
    benchmark:
        "{results}/benchmarks/record_provenance.tsv"
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("record_provenance"),
    params:
        job=plan.command,
    shell:
        JOB


for subject, figures in fanout.FIGURES.items():

    rule:
        """Draw the figures of one subject."""
        name:
            f"plot_{subject}"
        input:
            settings=plan.settings("plot"),
            data=figure_inputs(figures),
        output:
            png=report(figure_files(figures, "png"), category="Figures"),
            pdf=figure_files(figures, "pdf"),
        log:
            f"{{results}}/logs/plot-{subject}.log",
        benchmark:
            f"{{results}}/benchmarks/plot-{subject}.tsv"
        group:
            "report"
        conda:
            CONDA
        resources:
            **requests.of("plot"),
        params:
            job=plan.command,
        shell:
            JOB


rule write_report:
    """Put the answer and its evidence on one page."""
    input:
        settings=plan.settings("write_report"),
        provenance=rules.record_provenance.output.provenance,
        figures=report_figures,
        errors=scattering_errors,
        exports=rules.export_fits.output,
        data=in_results(
            "dynamic.json",
            "size_effects.csv",
            "trust/discretisation.json",
            "trust/unfitted.json",
            "trust/gaps.json",
        ),
    output:
        page=report("{results}/report.html", category="Results"),
        summary="{results}/summary.txt",
    log:
        "{results}/logs/write_report.log",
    benchmark:
        "{results}/benchmarks/write_report.tsv"
    group:
        "report"
    conda:
        CONDA
    resources:
        **requests.of("write_report"),
    params:
        job=plan.command,
    shell:
        JOB
