use rule stage as prepare_refinement with:
    """Assemble the static model on the refinement's mesh."""
    input:
        settings=plan.settings("static.elements"),
        macro=rules.homogenise.output.macro,
    output:
        operator="{results}/work/static_operator.npz",
    group:
        "cell"


use rule stage as refine with:
    """Refine the minima against the FEM, with mu_c free and with mu_c held."""
    input:
        settings=plan.settings("static.mu_c", "static.cap", *STATIC_TARGETS),
        operator=rules.prepare_refinement.output.operator,
        search=rules.search_surrogate.output.search,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
    output:
        static="{results}/static.json",
        history="{results}/static_history.csv",
    priority: 1
    group:
        "fit"
