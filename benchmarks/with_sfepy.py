"""The bands in SfePy, on rmmfit's own graded mesh, with matrices that are assembled once."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from sfepy import discrete
from sfepy.discrete.fem import FEDomain, Field, Mesh
from sfepy.mechanics.matcoefs import stiffness_from_lame
from sfepy.terms import Term

from benchmarks import paper
from benchmarks.eigen import frequencies


def bands(mesh_path: str, order: int) -> tuple[None, Any]:
    stored = np.load(mesh_path)
    triangles = stored["elements"].astype(np.int32)
    mesh = Mesh.from_data(
        "cell", stored["nodes"], None, [triangles], [0 * triangles[:, 0]], ["2_3"]
    )
    region = FEDomain("cell", mesh).create_region("solid", "all")
    field = Field.from_args("u", np.float64, "vector", region, approx_order=order)
    u = discrete.FieldVariable("u", "unknown", field)
    v = discrete.FieldVariable("v", "test", field, primary_var_name="u")
    solid = discrete.Material("solid", D=stiffness_from_lame(2, paper.LAMBDA, 1.0))
    integral = discrete.Integral("i", order=2 * order)

    def matrix(term: str, **arguments: Any) -> Any:
        equation = discrete.Equation("e", Term.new(term, integral, region, u=u, v=v, **arguments))
        problem = discrete.Problem("p", equations=discrete.Equations([equation]))
        problem.time_update()
        problem.update_materials()
        problem.get_variables().init_state()
        return sp.csr_array(
            problem.equations.evaluate(mode="weak", dw_mode="matrix", asm_obj=problem.mtx_a)
        )

    stiffness, mass = matrix("dw_lin_elastic(solid.D, v, u)", solid=solid), matrix("dw_dot(v, u)")
    points = field.get_coor()
    shifts = points > 0.5 - 1e-9
    owner = np.unique((points - shifts).round(9) + 0.0, axis=0, return_inverse=True)[1]
    found = []
    for k in (edge * fraction for edge in paper.DIRECTIONS for fraction in paper.FRACTIONS):
        phases = sp.csr_array((np.exp(1j * shifts @ k), (np.arange(len(points)), owner)))
        spread = sp.kron(phases, sp.eye_array(2), "csr")
        found.append(frequencies(*(spread.conj().T @ m @ spread for m in (stiffness, mass))))
    return None, {"bands": found}
