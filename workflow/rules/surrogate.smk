rule train_surrogate:
    """Train the network, and score it on new points."""
    input:
        settings=plan.settings("train_surrogate", "seed", "surrogate"),
        dataset=rules.collect_dataset.output.dataset,
        operator=rules.prepare_dataset.output.operator,
    output:
        network="{results}/surrogate.npz",
        scores="{results}/surrogate.json",
        parity="{results}/work/parity.npz",
    log:
        "{results}/logs/train_surrogate.log",
    benchmark:
        "{results}/benchmarks/train_surrogate.tsv"
    priority: 1
    conda:
        CONDA
    resources:
        **requests.of("train_surrogate"),
    params:
        job=plan.command,
    shell:
        JOB


rule search_surrogate:
    """Iterate many starts on the network, and keep the best distinct minima."""
    input:
        settings=plan.settings("search_surrogate", "seed", "search", *STATIC_TARGETS),
        network=rules.train_surrogate.output.network,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
    output:
        search="{results}/search.json",
    log:
        "{results}/logs/search_surrogate.log",
    benchmark:
        "{results}/benchmarks/search_surrogate.tsv"
    priority: 1
    group:
        "fit"
    conda:
        CONDA
    resources:
        **requests.of("search_surrogate"),
    params:
        job=plan.command,
    shell:
        JOB
