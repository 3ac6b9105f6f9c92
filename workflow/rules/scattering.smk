SCATTERING = [
    "cell.size",
    "cell.matrix",
    "materials",
    "scattering.cells",
    "scattering.domain",
    "scattering.resolution",
]


rule scatter:
    """Scatter both waves off one model of the block at one frequency."""
    input:
        unpack(scatter_inputs),
        settings=plan.settings("scatter", *SCATTERING, further=fanout.scatter_settings),
    output:
        samples="{results}/scattering/samples/{model}/{frequency}.npz",
        fields="{results}/scattering/fields/{model}/{frequency}.vtu",
    log:
        "{results}/logs/scatter-{model}-{frequency}.log",
    benchmark:
        "{results}/benchmarks/scatter-{model}-{frequency}.tsv"
    group:
        requests.group_if_short("scatter", "scattering")
    conda:
        CONDA
    threads: requests.ranks("scatter")
    resources:
        **requests.of("scatter"),
    params:
        job=plan.command,
    shell:
        JOB


rule collect_probes:
    """Gather the scattered field on the probe ring."""
    input:
        settings=plan.settings("collect_probes"),
        samples=model_samples,
    output:
        probes="{results}/scattering/probes.csv",
    log:
        "{results}/logs/collect_probes.log",
    benchmark:
        "{results}/benchmarks/collect_probes.tsv"
    group:
        "report"
    conda:
        CONDA
    resources:
        **requests.of("collect_probes"),
    params:
        job=plan.command,
    shell:
        JOB


rule compare_scattering:
    """Measure each model against the resolved block."""
    input:
        settings=plan.settings("compare_scattering"),
        samples=model_samples,
        resolved=resolved_samples,
    output:
        errors="{results}/scattering/errors.csv",
    log:
        "{results}/logs/compare_scattering.log",
    benchmark:
        "{results}/benchmarks/compare_scattering.tsv"
    group:
        "report"
    conda:
        CONDA
    resources:
        **requests.of("compare_scattering"),
    params:
        job=plan.command,
    shell:
        JOB


rule plot_fields:
    """Draw |u| / u0 for every frequency and model."""
    input:
        settings=plan.settings("plot_fields"),
        samples=model_samples,
    output:
        png=report("{results}/figures/fields_{wave}.png", category="Figures"),
        pdf="{results}/figures/fields_{wave}.pdf",
    log:
        "{results}/logs/plot_fields-{wave}.log",
    benchmark:
        "{results}/benchmarks/plot_fields-{wave}.tsv"
    group:
        "report"
    conda:
        CONDA
    resources:
        **requests.of("plot_fields"),
    params:
        job=plan.command,
    shell:
        JOB
