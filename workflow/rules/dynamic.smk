use rule stage as fit_dispersion with:
    """Fit the inertia: with and without curvature, in one direction and in two."""
    input:
        settings=plan.settings("seed", "dynamic", "bands.supplied"),
        macro=rules.homogenise.output.macro,
        static=rules.refine.output.static,
        bands=rules.compute_bands.output.bands,
    output:
        dynamic="{results}/dynamic.json",
        models=expand("{{results}}/parameters/{fit}.json", fit=FITS),
    priority: 1
    group:
        "fit"


use rule stage as export_fits with:
    """Write each fit as a COMSOL parameter table and as a LaTeX table."""
    input:
        settings=plan.settings(),
        models=rules.fit_dispersion.output.models,
        dynamic=rules.fit_dispersion.output.dynamic,
    output:
        comsol=expand("{{results}}/exports/{fit}.comsol.txt", fit=FITS),
        latex=expand("{{results}}/exports/{fit}.tex", fit=FITS),
    group:
        "fit"
