rule prepare_refinement:
    """Assemble the static model on the refinement's mesh."""
    input:
        settings=plan.settings("prepare_refinement", "static.elements"),
    output:
        operator="{results}/work/static_operator.npz",
    log:
        "{results}/logs/prepare_refinement.log",
    benchmark:
        "{results}/benchmarks/prepare_refinement.tsv"
    group:
        "cell"
    conda:
        CONDA
    resources:
        **requests.of("prepare_refinement"),
    params:
        job=plan.command,
    shell:
        JOB


rule refine:
    """Refine the minima against the FEM, with mu_c free and with mu_c held."""
    input:
        settings=plan.settings("refine", "static.mu_c", "static.cap", *STATIC_TARGETS),
        operator=rules.prepare_refinement.output.operator,
        search=rules.search_surrogate.output.search,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
    output:
        static="{results}/static.json",
        history="{results}/static_history.csv",
    log:
        "{results}/logs/refine.log",
    benchmark:
        "{results}/benchmarks/refine.tsv"
    priority: 1
    group:
        "fit"
    conda:
        CONDA
    resources:
        **requests.of("refine"),
    params:
        job=plan.command,
    shell:
        JOB
