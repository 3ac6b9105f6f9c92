"""All that follows from a model's terms, against the energies written out by hand."""

import re
from dataclasses import replace

import numpy as np
import pytest
from class_models import ISOTROPIC, ORTHOTROPIC, as_orthotropic, turned
from hypothesis import given
from hypothesis import strategies as st
from paper import published_model

import rmmfit
from rmmfit.errors import InputError, SolverError
from rmmfit.io.exports import comsol_table, latex_table
from rmmfit.io.stored_models import write_model
from rmmfit.model.dispersion import dispersion
from rmmfit.model.tensors import parts, to_voigt
from rmmfit.model.terms import MICRO, Components, E

K = np.linspace(0.5, 6, 4)
TETRAGONAL = published_model("rmm_2").scaled(rmmfit.Scale(1e-3, 5e9, 1500.0))


def voigt(model, name):
    c11, c22, c12, c66 = (getattr(model, name.format(c)) for c in ("c11", "c22", "c12", "c66"))
    return np.array([[c11, c12, 0], [c12, c22, 0], [0, 0, c66]])


def q(a, matrix, c):
    strain = np.array([a[0, 0], a[1, 1], a[0, 1] + a[1, 0]])
    return strain @ matrix @ strain + c * (a[0, 1] - a[1, 0]) ** 2


def test_the_matrices_hold_the_energies():
    m, random = ORTHOTROPIC, np.random.default_rng(0)
    (u, curl), (grad_u, p) = random.normal(size=(2, 2)), random.normal(size=(2, 2, 2))
    micro, macro = voigt(m, "{}_micro"), voigt(m, "{}_macro")
    e = np.linalg.inv(np.linalg.inv(macro) - np.linalg.inv(micro))
    stored = q(grad_u - p, e, m.mu_c) + q(p, micro, 0) + curl**2 @ [m.mu_lc2_x, m.mu_lc2_y]
    kinetic = m.density * u @ u + q(p, voigt(m, "j1_{}"), m.j1_c)
    kinetic += q(grad_u, voigt(m, "j2_{}"), m.j2_c) + curl**2 @ [m.j_curl_x, m.j_curl_y]
    z = np.r_[u, parts(grad_u), parts(grad_u - p), -curl]
    assert (z @ m.stiffness @ z, z @ m.mass @ z) == pytest.approx((stored, kinetic))


def test_without_curvature_the_static_model_is_the_macro_solid():
    static = replace(ORTHOTROPIC, curvature=False, mu_c=0.0).at_frequency(0, loss_factor=0.1)
    np.testing.assert_allclose(static, (1 - 0.1j) * ORTHOTROPIC.classical.stiffness, atol=1e-12)


def test_the_eliminated_model_carries_the_same_waves():
    model = replace(ORTHOTROPIC, curvature=False)
    n, k = np.array([0.6, 0.8]), 1.3
    amplitudes = np.array([np.r_[u, 1j * k * np.array(parts(np.outer(u, n)))] for u in np.eye(2)])
    for omega in dispersion(model, k, np.degrees(np.arctan2(0.8, 0.6)))[0]:
        matrix = model.at_frequency(omega)[Components.CLASSICAL, Components.CLASSICAL]
        large, small = np.linalg.svd(amplitudes.conj() @ matrix @ amplitudes.T, compute_uv=False)
        assert small < 1e-8 * large
    with pytest.raises(SolverError, match="cut-offs"):
        model.at_frequency(np.sqrt(model.mu_c / model.j1_c))


@given(st.floats(0, 180))
def test_the_classes_agree_where_they_overlap(angle):
    same = dispersion(as_orthotropic(TETRAGONAL), K, angle)
    np.testing.assert_allclose(same, dispersion(TETRAGONAL, K, angle), rtol=1e-8)
    np.testing.assert_allclose(dispersion(ISOTROPIC, K, angle), dispersion(ISOTROPIC, K))
    swapped = dispersion(turned(ORTHOTROPIC), K, angle + 90)
    np.testing.assert_allclose(swapped, dispersion(ORTHOTROPIC, K, angle))


def test_each_class_labels_waves_along_its_own_mirrors():
    angles = [0, 17, 30, 45, 90, 135]
    mirrors = {
        model.symmetry: [angle for angle in angles if not model.mixes_waves(angle)]
        for model in (TETRAGONAL, ORTHOTROPIC, ISOTROPIC)
    }
    assert mirrors == {"tetragonal": [0, 45, 90, 135], "orthotropic": [0, 90], "isotropic": angles}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c22_micro": 1.9}, "c22_micro - c22_macro must be positive"),
        ({"c12_micro": 3.8}, "c12_micro - c12_macro must lie within ±3,"),
        ({"j2_c12": -0.07}, "j2_c12 must lie within ±0.06,"),
        ({"mu_lc2_y": 0.0}, "mu_lc2_y must be positive"),
        ({"plane": "strian"}, "plane must be"),
    ],
)
def test_an_inadmissible_orthotropic_model_is_named(change, message):
    with pytest.raises(InputError, match=message):
        replace(ORTHOTROPIC, **change)


@given(st.lists(st.floats(-6, 6), min_size=4, max_size=4))
def test_every_positive_point_is_a_positive_tensor_and_leads_back(logarithms):
    cone, point = ORTHOTROPIC.cones()[MICRO], np.exp(logarithms)
    sizes = cone.sizes(ORTHOTROPIC.tensor(MICRO))
    values = cone.values(sizes * cone.entries(point))
    assert np.linalg.eigvalsh(to_voigt(cone.tensor(values))).min() > 0
    np.testing.assert_allclose(cone.points(values, sizes), point, rtol=1e-6)


@pytest.mark.parametrize("model", [ORTHOTROPIC, ISOTROPIC], ids=lambda model: model.symmetry)
def test_files_and_exports_follow_the_class(model, tmp_path):
    model = replace(model, plane="stress")
    write_model(tmp_path / "model.json", model)
    assert rmmfit.load_parameters(tmp_path / "model.json") == model

    values = {}
    for line in comsol_table(model).splitlines():
        name, expression = re.match(r"(\w+) ([^\s\[]+)", line).groups()
        values[name] = eval(expression.replace("^", "**"), {}, values)
    cone = model.cones()[MICRO]
    derived = cone.tensor([values[name.replace("_micro", "_e")] for name in cone.names])
    np.testing.assert_allclose(derived, model.tensor(E), atol=1e-12)
    assert "Plane stress" in comsol_table(model)
    table = latex_table(model, [0, 90])
    assert all(f"${term.symbol}$" in table for term in model.terms().values())
    assert table.count("{") == table.count("}")
