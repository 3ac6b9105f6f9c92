"""The Python interface and the exports."""

import re

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl
from paper import SIZE, published_model

import rmmfit
from rmmfit.io.exports import comsol_table, latex_table

MODEL = published_model("rmm_2")
UNITS = MODEL.units()


def test_the_ufl_energies_of_a_plane_wave_give_its_frequency():
    """Rayleigh-Ritz on the six amplitudes of one wave, integrated over its period."""
    scale = rmmfit.Scale(SIZE, MODEL.mu_macro, MODEL.density)
    model, k = MODEL.scaled(scale), 2 * np.pi * np.array([1.0, 2.0])
    domain = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 8, 8)
    phase = ufl.dot(ufl.as_vector(k.tolist()), ufl.SpatialCoordinate(domain))
    a, b = (dolfinx.fem.Constant(domain, np.zeros(6)) for _ in range(2))

    def fields(c):
        p = ufl.as_matrix([[c[2], c[3]], [c[4], c[5]]])
        return ufl.as_vector([c[0], c[1]]) * ufl.sin(phase), p * ufl.cos(phase)

    def integral(density):
        return dolfinx.fem.form(density * ufl.dx(degree=8), dtype=np.float64)

    def matrix(energy):
        form, entries = integral(energy(model, *fields(a), *fields(b))), np.zeros((6, 6))
        for i, j in np.ndindex(6, 6):
            a.value[:], b.value[:] = np.eye(6)[[i, j]]
            entries[i, j] = dolfinx.fem.assemble_scalar(form)
        return entries

    stiffness, mass = matrix(rmmfit.strain_energy), matrix(rmmfit.kinetic_energy)
    omega = np.sort(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real) ** 0.5 * scale.omega
    expected = rmmfit.dispersion(MODEL, np.linalg.norm(k) / SIZE, np.degrees(np.arctan(2)))[0]
    np.testing.assert_allclose(omega, expected, rtol=1e-6)
    energy = dolfinx.fem.assemble_scalar(integral(rmmfit.strain_energy(model, *fields(a))))
    assert energy == pytest.approx(stiffness[5, 5] / 2)


def test_the_comsol_table_has_the_values_and_derives_e():
    values = {}
    for line in comsol_table(MODEL).splitlines():
        name, expression, unit = re.fullmatch(
            r'(\w+) ([^\s\[]+)(?:\[(\S+)\])? "[^"]+"', line
        ).groups()
        values[name] = eval(expression, {}, values)
        assert unit == UNITS.get(name)
    assert all(values[name] == getattr(MODEL, name) for name in UNITS)
    e = values["lambda_e"] + values["mu_e"], values["mu_e"], values["mu_star_e"]
    assert e == pytest.approx(MODEL.e[:3])
    assert "\nmu_lc2 0.0[N]" in comsol_table(published_model("rrmm_2"))


def test_the_latex_table():
    table = latex_table(MODEL, [0, 45])
    assert r"$\rho L_c^4 M$ & $2.5330 \times 10^{-11}$ & kg\,m \\" in table
    assert table.count("{") == table.count("}")
    assert table.count("$") % 2 == 0
