"""A model as tables for other programs, with the conventions spelled out."""

import re

from rmmfit.model.parameters import FITS, UNITS, Model

# Each parameter's symbol in LaTeX, and what it weighs.
MEANINGS = {
    "lambda_macro": (r"\lambda_\mathrm{macro}", "Macro Lame constant: C1122"),
    "mu_macro": (r"\mu_\mathrm{macro}", "Macro shear modulus: (C1111 - C1122)/2"),
    "mu_star_macro": (r"\mu^*_\mathrm{macro}", "Macro shear modulus: C1212"),
    "density": (r"\rho", "Mass of the cell over its whole area with its holes"),
    "mu_micro": (r"\mu_\mathrm{micro}", "mu in q(P; micro)"),
    "mu_star_micro": (r"\mu^*_\mathrm{micro}", "mu_star in q(P; micro)"),
    "lambda_micro": (r"\lambda_\mathrm{micro}", "lambda in q(P; micro)"),
    "mu_c": (r"\mu_c", "Cosserat modulus: c in q(grad u - P; e)"),
    "mu_lc2": (r"\mu L_c^2", "Curvature modulus mu*Lc^2: weighs |curl P|^2 in 2W"),
    "j1_mu": (r"\rho L_c^2 M_{m1}", "mu in q(dP/dt; j1)"),
    "j1_lambda": (r"\rho L_c^2 \Lambda_{m1}", "lambda in q(dP/dt; j1)"),
    "j1_mu_star": (r"\rho L_c^2 M^*_{m1}", "mu_star in q(dP/dt; j1)"),
    "j1_c": (r"\rho L_c^2 M_{c1}", "c in q(dP/dt; j1)"),
    "j2_mu": (r"\rho L_c^2 M_{m2}", "mu in q(grad du/dt; j2)"),
    "j2_lambda": (r"\rho L_c^2 \Lambda_{m2}", "lambda in q(grad du/dt; j2)"),
    "j2_mu_star": (r"\rho L_c^2 M^*_{m2}", "mu_star in q(grad du/dt; j2)"),
    "j2_c": (r"\rho L_c^2 M_{c2}", "c in q(grad du/dt; j2)"),
    "j_curl": (r"\rho L_c^4 M", "Curvature inertia: weighs |curl dP/dt|^2 in 2K"),
}
CURL = ("mu_lc2", "j_curl")

# COMSOL's table has no comment lines, so the conventions go into descriptions.
COMSOL_DERIVED = """\
mu_e mu_micro*mu_macro/(mu_micro-mu_macro) "mu in q(grad u - P; e). Plane strain with \
2W = q(grad u - P; e) + q(P; micro) + mu_lc2*|curl P|^2 and no c in micro"
mu_star_e mu_star_micro*mu_star_macro/(mu_star_micro-mu_star_macro) "mu_star in q(grad u - P; e). \
q(A) = (lambda+mu)*(A11+A22)^2 + mu*(A11-A22)^2 + mu_star*(A12+A21)^2 + c*(A12-A21)^2"
lambda_e (lambda_micro+mu_micro)*(lambda_macro+mu_macro)/(lambda_micro+mu_micro-lambda_macro\
-mu_macro)-mu_e "lambda in q(grad u - P; e). \
2K = density*|du/dt|^2 + q(dP/dt; j1) + q(grad du/dt; j2) + j_curl*|curl dP/dt|^2"
"""

LATEX_CONVENTIONS = r"""Plane strain, with
$2W = q(\nabla u - P; \mathrm{e}) + q(P; \mathrm{micro}) + \mu L_c^2 |\mathrm{curl}\,P|^2$ and
$2K = \rho |\dot u|^2 + q(\dot P; 1) + q(\nabla \dot u; 2)
+ \rho L_c^4 M |\mathrm{curl}\,\dot P|^2$, where
$q(A) = (\lambda + \mu)(A_{11} + A_{22})^2 + \mu (A_{11} - A_{22})^2
+ \mu^* (A_{12} + A_{21})^2 + \mu_c (A_{12} - A_{21})^2$.
The inertia sets 1 and 2 take $\rho L_c^2 (\Lambda_m, M_m, M^*_m, M_c)$ for
$(\lambda, \mu, \mu^*, \mu_c)$, and the micro set has no $\mu_c$.
Each of $\lambda + \mu$, $\mu$ and $\mu^*$ obeys
$1/\mathrm{e} = 1/\mathrm{macro} - 1/\mathrm{micro}$."""
LATEX_UNITS = {"kg/m^3": "kg/m$^3$", "kg*m": r"kg\,m"}


def _in_use(model: Model) -> dict[str, float]:
    """Without curvature both curl terms are zero, so that one set of equations serves all fits."""
    return {name: getattr(model, name) * (model.curvature or name not in CURL) for name in UNITS}


def comsol_table(model: Model) -> str:
    """Lines of a name, an expression and a quoted description, for Parameters > Load from File."""
    lines = [
        f'{name} {value!r}[{UNITS[name]}] "{MEANINGS[name][1]}"\n'
        for name, value in _in_use(model).items()
    ]
    return "".join(lines) + COMSOL_DERIVED


def latex_table(fit: str, model: Model) -> str:
    """A table of one of `FITS` that needs no package."""
    rows = [
        rf"${MEANINGS[name][0]}$ & ${_scientific(value)}$ & "
        rf"{LATEX_UNITS.get(UNITS[name], UNITS[name])} \\"
        for name, value in _in_use(model).items()
    ]
    angles = " and ".join(rf"${angle}^\circ$" for angle in FITS[fit][1])
    kind = "Relaxed" if model.curvature else "Reduced relaxed"
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{kind} micromorphic model, fitted at {angles}. {LATEX_CONVENTIONS}}}",
            r"\begin{tabular}{lrl}",
            r"\hline",
            r"Parameter & Value & Unit \\",
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )


def _scientific(value: float) -> str:
    text = f"{value:.4e}" if value and not 1e-2 <= abs(value) < 1e5 else f"{value:.5g}"
    return re.sub(r"e\+?(-?)0?(\d+)", r" \\times 10^{\1\2}", text)
