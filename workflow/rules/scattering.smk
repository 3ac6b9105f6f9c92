SCATTERING = [
    "cell.size",
    "cell.matrix",
    "cell.lattice",
    "cell.plane",
    "materials",
    "scattering.cells",
    "scattering.domain",
    "scattering.resolution",
]


use rule stage as scatter with:
    """Scatter both waves off one model of the block at one frequency."""
    input:
        unpack(scatter_inputs),
        settings=plan.settings(
            *SCATTERING,
            own=fanout.scatter_job,
            limit=preflight.check_scattering,
            need=fanout.scatter_need,
            ranks=lambda settings: settings.scattering.ranks,
        ),
    output:
        samples="{results}/scattering/samples/{model}/{frequency}.npz",
        fields="{results}/scattering/fields/{model}/{frequency}.vtu",
    group:
        requests.group_if_short("scatter", "scattering")


use rule stage as collect_probes with:
    """Gather the scattered field on the probe ring."""
    input:
        settings=plan.settings(),
        samples=model_samples,
    output:
        probes="{results}/scattering/probes.csv",
    group:
        "report"


use rule stage as compare_scattering with:
    """Measure each model against the resolved block."""
    input:
        settings=plan.settings(),
        samples=model_samples,
        resolved=resolved_samples,
    output:
        errors="{results}/scattering/errors.csv",
    group:
        "report"


use rule stage as plot_fields with:
    """Draw |u| / u0 for every frequency and model."""
    input:
        settings=plan.settings(),
        samples=model_samples,
    output:
        png=report("{results}/figures/fields_{wave}.png", category="Figures"),
        pdf="{results}/figures/fields_{wave}.pdf",
    group:
        "report"
