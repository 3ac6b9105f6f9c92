use rule stage as train_surrogate with:
    """Train the network, and score it on new points."""
    input:
        settings=plan.settings("seed", "surrogate"),
        dataset=rules.collect_dataset.output.dataset,
        operator=rules.prepare_dataset.output.operator,
    output:
        network="{results}/surrogate.npz",
        scores="{results}/surrogate.json",
        parity="{results}/work/parity.npz",
    priority: 1


use rule stage as search_surrogate with:
    """Iterate many starts on the network, and keep the best distinct minima."""
    input:
        settings=plan.settings("seed", "search", *STATIC_TARGETS),
        network=rules.train_surrogate.output.network,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
    output:
        search="{results}/search.json",
    priority: 1
    group:
        "fit"
