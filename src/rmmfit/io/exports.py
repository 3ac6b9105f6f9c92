"""A model as tables for other programs, with the conventions spelled out."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np

from rmmfit.model.micromorphic import Micromorphic
from rmmfit.model.tensors import BOTH_ROWS, Basis, parts
from rmmfit.model.terms import CURL, MACRO, MICRO, E, Tensor, Term

LATEX_UNITS = {"kg/m^3": "kg/m$^3$", "kg*m": r"kg\,m", "N/m^4": "N/m$^4$"}
LATEX_BASES = {"lambda": r"\lambda", "mu": r"\mu", "mu_star": r"\mu^*", "c": r"\mu_c"}


def _in_use(model: Micromorphic) -> Iterator[tuple[str, Term, float]]:
    """Without curvature the curl terms are zero, so that one set of equations serves all fits."""
    for name, term in model.terms().items():
        dropped = term.tensor.measure == CURL and not model.curvature
        yield name, term, 0.0 if dropped else float(getattr(model, name))


def _is_tensor(basis: Basis) -> bool:
    """Whether it acts on the four parts of a tensor, and not on a vector."""
    return len(basis.matrix) == 4


def _polynomial(basis: Basis) -> str:
    """What a basis adds to q(A), in the components of A."""
    components = ["A11", "A12", "A21", "A22"]
    to_parts = np.array(parts(np.eye(4).reshape(2, 2, 4)))
    matrix, products = to_parts.T @ basis.matrix @ to_parts, []
    for i, j in combinations_with_replacement(range(4), 2):
        product = f"{components[i]}^2" if i == j else f"{components[i]}*{components[j]}"
        if factor := matrix[i, j] * (1 if i == j else 2):
            products.append(f"{factor:g}*{product}".removeprefix("1*"))
    return f"({' + '.join(products).replace('+ -', '- ')})"


def _quadratic_form(model: Micromorphic) -> dict[str, str]:
    """The polynomial of each basis of q."""
    bases = [term.basis for term in model.terms().values() if _is_tensor(term.basis)]
    return {basis.name: _polynomial(basis) for basis in bases}


def _energy(model: Micromorphic, kinetic: bool, latex: bool) -> str:
    """The right side of 2W or 2K."""
    pieces = []
    for name, term in model.terms().items():
        tensor = E if term.tensor == MACRO else term.tensor
        if tensor.kinetic != kinetic:
            continue
        measure = _measure(tensor, latex)
        if _is_tensor(term.basis):
            pieces.append(f"q({measure}; {_roman(tensor.name) if latex else tensor.name})")
        else:
            row = "" if term.basis == BOTH_ROWS else f"_{term.basis.name[-1]}"
            square = f"|{measure}|^2" if not row else f"({measure}){row}^2"
            pieces.append(f"{term.symbol} {square}" if latex else f"{name}*{square}")
    return " + ".join(dict.fromkeys(pieces))


def _measure(tensor: Tensor, latex: bool) -> str:
    """A kinetic tensor weighs the rate."""
    text = tensor.measure.latex if latex else tensor.measure.text
    rate = r"\\dot \1" if latex else r"d\1/dt"
    return re.sub(r"\b([uP])\b", rate, text) if tensor.kinetic else text


def _roman(text: str) -> str:
    return rf"\mathrm{{{text}}}"


def _meaning(term: Term) -> str:
    tensor, basis = term.tensor, term.basis
    measure = _measure(tensor, latex=False)
    if tensor == MACRO:
        return f"{basis.name} of the classical solid that long waves see"
    if _is_tensor(basis):
        return f"{basis.name} in q({measure}; {tensor.name})"
    row = "" if basis == BOTH_ROWS else f"{basis.name} of "
    return f"Weighs the square of {row}{measure} in {'2K' if tensor.kinetic else '2W'}"


def _derived_e(model: Micromorphic) -> dict[str, str]:
    """Expressions for the parameters of e, from 1/e = 1/macro - 1/micro.

    That holds for each uncoupled stiffness, and as a 2 x 2 matrix for two that are coupled.
    """
    cone = model.cones()[MICRO]
    coupled = {way for basis in cone.bases if basis.across for way in (basis.along, basis.across)}
    expressions = {}
    for basis, formula in zip(cone.bases, cone.formulas, strict=True):
        name, micro = f"{basis.name}_e", f"({formula.replace(' ', '')})"
        macro = micro.replace("_micro", "_macro")
        if basis.along in coupled:
            expressions[name] = _coupled_e(basis.name)
        else:
            others = [other for other in formula.split(" + ") if other != f"{basis.name}_micro"]
            rest = "".join(f"-{other.replace('_micro', '_e')}" for other in others)
            expressions[name] = f"{micro}*{macro}/({micro}-{macro}){rest}"
    return expressions


def _coupled_e(entry: str) -> str:
    """With det for the determinant: e = (macro det(micro) - micro det(macro)) / det(excess)."""
    micro, macro = (f"(c11_{side}*c22_{side}-c12_{side}^2)" for side in ("micro", "macro"))
    excess = "((c11_micro-c11_macro)*(c22_micro-c22_macro)-(c12_micro-c12_macro)^2)"
    return f"({entry}_macro*{micro}-{entry}_micro*{macro})/{excess}"


def comsol_table(model: Micromorphic) -> str:
    """Lines of a name, an expression and a quoted description, for Parameters > Load from File.

    The table has no comment lines, so the conventions go into the descriptions of e.
    """
    lines = [
        f'{name} {value!r}[{term.tensor.unit}] "{_meaning(term)}"'
        for name, term, value in _in_use(model)
    ]
    form = " + ".join(f"{name}*{square}" for name, square in _quadratic_form(model).items())
    conventions = [
        f"Plane {model.plane} with 2W = {_energy(model, kinetic=False, latex=False)}",
        f"2K = {_energy(model, kinetic=True, latex=False)}",
        f"q(A) = {form}",
    ]
    derived = _derived_e(model)
    for i, (name, expression) in enumerate(derived.items()):
        notes = conventions[i:] if i == len(derived) - 1 else conventions[i : i + 1]
        meaning = f"{name.removesuffix('_e')} in q({E.measure.text}; e)"
        lines.append(f'{name} {expression} "{". ".join([meaning, *notes])}"')
    return "\n".join(lines) + "\n"


def _latex_conventions(model: Micromorphic) -> str:
    squares = _quadratic_form(model)
    form = "\n+ ".join(
        f"{LATEX_BASES.get(name, f'C_{{{name[1:]}}}')} {square}" for name, square in squares.items()
    )
    form = re.sub(r"A(\d\d)", r"A_{\1}", re.sub(r"\*(?=A)", " ", form))
    return (
        f"Plane {model.plane}, with\n$2W = {_energy(model, kinetic=False, latex=True)}$ and\n"
        f"$2K = {_energy(model, kinetic=True, latex=True)}$, where\n$q(A) = {form}$.\n"
        "The inertia sets j1 and j2 have the symbols with the index 1 and 2. On symmetric tensors\n"
        r"$\mathrm{e}^{-1} = \mathrm{macro}^{-1} - \mathrm{micro}^{-1}$."
    )


def latex_table(model: Micromorphic, angles: Sequence[float]) -> str:
    """A table that needs no package, of a model that was fitted to the bands at `angles`."""
    rows = [
        rf"${term.symbol}$ & ${_scientific(value)}$ & "
        rf"{LATEX_UNITS.get(term.tensor.unit, term.tensor.unit)} \\"
        for _, term, value in _in_use(model)
    ]
    directions = " and ".join(rf"${angle:.4g}^\circ$" for angle in angles)
    kind = "Relaxed" if model.curvature else "Reduced relaxed"
    caption = f"{kind} micromorphic model, {model.symmetry}, fitted at {directions}."
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption} {_latex_conventions(model)}}}",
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
