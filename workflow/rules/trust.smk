rule estimate_discretisation:
    """Repeat the resolved references at a second resolution."""
    input:
        settings=plan.settings("estimate_discretisation", "cell", "materials", "mesh"),
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
        bands=rules.compute_bands.output.bands,
    output:
        errors="{results}/trust/discretisation.json",
    log:
        "{results}/logs/estimate_discretisation.log",
    benchmark:
        "{results}/benchmarks/estimate_discretisation.tsv"
    group:
        "trust"
    conda:
        CONDA
    resources:
        **requests.of("estimate_discretisation"),
    params:
        job=plan.command,
    shell:
        JOB


rule profile_static:
    """Find the range of each static parameter that the energies allow."""
    input:
        settings=plan.settings("profile_static", "trust.margin", "static.cap", *STATIC_TARGETS),
        operator=rules.prepare_refinement.output.operator,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
        static=rules.refine.output.static,
    output:
        profiles="{results}/trust/static_profiles.json",
    log:
        "{results}/logs/profile_static.log",
    benchmark:
        "{results}/benchmarks/profile_static.tsv"
    group:
        "trust"
    conda:
        CONDA
    resources:
        **requests.of("profile_static"),
    params:
        job=plan.command,
    shell:
        JOB


rule profile_dynamic:
    """Find the range of each inertia parameter that the bands allow."""
    input:
        settings=plan.settings("profile_dynamic", "trust.margin"),
        macro=rules.homogenise.output.macro,
        dynamic=rules.fit_dispersion.output.dynamic,
        models=rules.fit_dispersion.output.models,
        static=rules.profile_static.output.profiles,
    output:
        profiles="{results}/trust/dynamic_profiles.json",
    log:
        "{results}/logs/profile_dynamic.log",
    benchmark:
        "{results}/benchmarks/profile_dynamic.tsv"
    group:
        "trust"
    conda:
        CONDA
    resources:
        **requests.of("profile_dynamic"),
    params:
        job=plan.command,
    shell:
        JOB


rule check_unfitted:
    """Try the models on a larger specimen, in bending, and at another angle."""
    input:
        settings=plan.settings("check_unfitted", *RESOLVED_CELL, "static.elements"),
        mesh=rules.mesh_cell.output.mesh,
        static=rules.refine.output.static,
        models=rules.fit_dispersion.output.models,
    output:
        checks="{results}/trust/unfitted.json",
    log:
        "{results}/logs/check_unfitted.log",
    benchmark:
        "{results}/benchmarks/check_unfitted.tsv"
    group:
        "trust"
    conda:
        CONDA
    resources:
        **requests.of("check_unfitted"),
    params:
        job=plan.command,
    shell:
        JOB


rule compare_gaps:
    """Set each model's band gap beside the cell's."""
    input:
        settings=plan.settings("compare_gaps", "cell.size"),
        gaps=rules.compute_bands.output.gaps,
        models=rules.fit_dispersion.output.models,
    output:
        gaps="{results}/trust/gaps.json",
    log:
        "{results}/logs/compare_gaps.log",
    benchmark:
        "{results}/benchmarks/compare_gaps.tsv"
    group:
        "trust"
    conda:
        CONDA
    resources:
        **requests.of("compare_gaps"),
    params:
        job=plan.command,
    shell:
        JOB
