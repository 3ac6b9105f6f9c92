rule fit_dispersion:
    """Fit the inertia: with and without curvature, in one direction and in two."""
    input:
        settings=plan.settings("fit_dispersion", "seed", "dynamic", "bands.supplied"),
        macro=rules.homogenise.output.macro,
        static=rules.refine.output.static,
        bands=rules.compute_bands.output.bands,
    output:
        dynamic="{results}/dynamic.json",
        models=expand("{{results}}/parameters/{fit}.json", fit=FITS),
    log:
        "{results}/logs/fit_dispersion.log",
    benchmark:
        "{results}/benchmarks/fit_dispersion.tsv"
    priority: 1
    group:
        "fit"
    conda:
        CONDA
    resources:
        **requests.of("fit_dispersion"),
    params:
        job=plan.command,
    shell:
        JOB


rule export_fits:
    """Write each fit as a COMSOL parameter table and as a LaTeX table."""
    input:
        settings=plan.settings("export_fits"),
        models=rules.fit_dispersion.output.models,
    output:
        comsol=expand("{{results}}/exports/{fit}.comsol.txt", fit=FITS),
        latex=expand("{{results}}/exports/{fit}.tex", fit=FITS),
    log:
        "{results}/logs/export_fits.log",
    benchmark:
        "{results}/benchmarks/export_fits.tsv"
    group:
        "fit"
    conda:
        CONDA
    resources:
        **requests.of("export_fits"),
    params:
        job=plan.command,
    shell:
        JOB
