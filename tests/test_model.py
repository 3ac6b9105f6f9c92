from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper import MACRO, published_model, reference

from rmmfit.errors import InputError
from rmmfit.model.band_gaps import band_gaps
from rmmfit.model.dispersion import dispersion
from rmmfit.model.materials import Scale
from rmmfit.model.tensors import Moduli, bilinear


def test_quadratic_form_is_the_voigt_energy():
    lam, mu, mu_star = 2.0, 3.0, 5.0
    voigt = np.array([[lam + 2 * mu, lam, 0], [lam, lam + 2 * mu, 0], [0, 0, mu_star]])
    a = np.random.default_rng(0).normal(size=(2, 2))
    strain = np.array([a[0, 0], a[1, 1], a[0, 1] + a[1, 0]])
    assert bilinear(Moduli(lam + mu, mu, mu_star), a, a) == pytest.approx(strain @ voigt @ strain)


def test_dispersion_matches_the_reference():
    for (fit, angle, k, wave), rows in reference("rmm_dispersion").groupby(
        ["set", "angle", "k", "wave"]
    ):
        omega = dispersion(published_model(fit), k, angle, wave)[0]
        np.testing.assert_allclose(omega, rows.omega, rtol=1e-7)


@given(st.floats(-360, 360))
def test_long_waves_travel_at_the_macro_speeds(angle):
    x, y = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    axial, cross = MACRO.lam + 2 * MACRO.mu, (MACRO.lam + MACRO.mu_star) * x * y
    christoffel = [
        [axial * x**2 + MACRO.mu_star * y**2, cross],
        [cross, axial * y**2 + MACRO.mu_star * x**2],
    ]
    speeds = np.sqrt(np.linalg.eigvalsh(christoffel) / MACRO.density)
    omega = dispersion(published_model("rmm_2"), 1.0, angle)[0]
    np.testing.assert_allclose(omega[:2], speeds, rtol=1e-5)


def test_scaling_keeps_the_dispersion():
    model, scale = published_model("rmm_1"), Scale(1e-3, 7e9, 2000.0)
    scaled = dispersion(model.scaled(scale), 2.0, 17.0) * scale.omega
    np.testing.assert_allclose(scaled, dispersion(model, 2e3, 17.0), rtol=1e-10)


def test_waves_have_no_label_off_the_mirrors():
    with pytest.raises(InputError, match="mix at 30"):
        dispersion(published_model("rmm_1"), 1.0, 30, "shear")


@pytest.mark.parametrize(
    ("name", "value"),
    [("mu_micro", 5e9), ("mu_c", -1.0), ("mu_lc2", 0.0), ("j2_lambda", -1.0), ("j_curl", np.nan)],
)
def test_inadmissible_parameters_are_named(name, value):
    with pytest.raises(InputError, match=name):
        replace(published_model("rmm_1"), **{name: value})


def test_a_crossing_between_samples_is_no_gap_and_a_peak_between_them_is_an_edge():
    def omega_at(k):
        return np.sort([1 + k[0], 2.13 - k[0], 3 + np.sin(2.4 * k[0]), 5.0])

    k = np.linspace([0, 0], [1, 0], 4)
    found = band_gaps([(k, np.array([omega_at(point) for point in k]))], omega_at)
    np.testing.assert_allclose(found, [(2.13, 3), (4, 5)], rtol=1e-3)


@pytest.mark.parametrize("angle", [np.float32(45), np.int16(45), np.array(45.0)])
def test_an_angle_may_be_any_kind_of_number(angle):
    model = published_model("rmm_2")
    assert (dispersion(model, 1000, angle, "shear") == dispersion(model, 1000, 45, "shear")).all()
