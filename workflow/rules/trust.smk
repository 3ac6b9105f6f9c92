use rule stage as estimate_discretisation with:
    """Repeat the resolved references at a second resolution."""
    input:
        settings=plan.settings("cell", "materials", "mesh"),
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
        bands=rules.compute_bands.output.bands,
    output:
        errors="{results}/trust/discretisation.json",
    group:
        "trust"


use rule stage as profile_static with:
    """Find the range of each static parameter that the energies allow."""
    input:
        settings=plan.settings("trust.margin", "static.cap", *STATIC_TARGETS),
        operator=rules.prepare_refinement.output.operator,
        macro=rules.homogenise.output.macro,
        energies=rules.measure_size_effects.output.energies,
        static=rules.refine.output.static,
    output:
        profiles="{results}/trust/static_profiles.json",
    group:
        "trust"


use rule stage as profile_dynamic with:
    """Find the range of each inertia parameter that the bands allow."""
    input:
        settings=plan.settings("trust.margin"),
        macro=rules.homogenise.output.macro,
        dynamic=rules.fit_dispersion.output.dynamic,
        models=rules.fit_dispersion.output.models,
        static=rules.profile_static.output.profiles,
    output:
        profiles="{results}/trust/dynamic_profiles.json",
    group:
        "trust"


use rule stage as check_unfitted with:
    """Try the models on a larger specimen, in bending, and at another angle."""
    input:
        settings=plan.settings(*RESOLVED_CELL, "static.elements"),
        mesh=rules.mesh_cell.output.mesh,
        static=rules.refine.output.static,
        models=rules.fit_dispersion.output.models,
    output:
        checks="{results}/trust/unfitted.json",
    group:
        "trust"


use rule stage as compare_gaps with:
    """Set each model's band gap beside the cell's."""
    input:
        settings=plan.settings("cell.size", "cell.lattice"),
        gaps=rules.compute_bands.output.gaps,
        models=rules.fit_dispersion.output.models,
    output:
        gaps="{results}/trust/gaps.json",
    group:
        "trust"
