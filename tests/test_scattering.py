from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cells import cell_of, circle, from_config
from paper import ALUMINIUM, MACRO, SIZE, published_model, reference

from rmmfit.errors import InputError
from rmmfit.model.materials import Scale
from rmmfit.scattering.layout import (
    POLARISATIONS,
    Layout,
    automatic_frequencies,
    incident,
    probe_points,
)
from rmmfit.scattering.scatter import scatter

SCALE = Scale(SIZE, ALUMINIUM.mu, ALUMINIUM.density)
LOW = 2513274.1
MEDIA = {"macro": MACRO, "solid": ALUMINIUM}
MEDIA |= {f"published_{fit}": published_model(fit) for fit in ("rrmm_1", "rmm_1")}


def layout_for(omega, domain="auto", cells=2, resolution=1):
    return Layout.of(cells, domain, ALUMINIUM.scaled(SCALE), omega / SCALE.omega, resolution)


@cache
def field(model, omega=LOW, **options):
    block = from_config({}).cell if model == "resolved" else MEDIA[model].scaled(SCALE)
    return scatter(block, layout_for(omega, **options), 8e9)


def ring(model, omega=LOW, **options):
    return field(model, omega, **options).at(probe_points(options.get("cells", 2)))


def error(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


def test_the_ring_matches_the_reference():
    for (model, wave, omega), rows in reference("scattering").groupby(["model", "wave", "omega"]):
        theirs = np.c_[rows.ux_re + 1j * rows.ux_im, rows.uy_re + 1j * rows.uy_im]
        ours = ring(model, omega)[:, list(POLARISATIONS).index(wave)]
        assert error(ours, theirs) < 0.015, (model, wave, omega)


def test_a_block_of_base_material_scatters_nothing():
    assert np.abs(ring("solid")).max() < 1e-7


def test_solid_cells_pass_the_wave_on_inside_and_outside():
    cell = cell_of([circle(0.3, "a")]).cell
    points = np.random.default_rng(0).uniform(-2.9, 2.9, (200, 2))
    assert (
        np.abs(scatter(cell, Layout.of(3, "auto", cell.phases[0], 2.0, 1), 8e9).at(points)).max()
        < 1e-5
    )


def test_the_field_is_continuous_into_the_resolved_block_and_absent_from_its_holes():
    outside, inside, hole = field("resolved").at(
        np.array([[0.2, 1.0001], [0.2, 0.9999], [0.5, 0.5]])
    )
    assert error(inside, outside) < 1e-3
    assert np.isnan(hole).all()


@pytest.mark.parametrize("model", ["resolved", "published_rmm_1"])
def test_no_net_energy_crosses_a_closed_contour(model):
    angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    normal, layout = np.c_[np.cos(angles), np.sin(angles)], layout_for(LOW)

    def total(shift):
        points = 1.75 * normal + shift
        return field(model).at(points) + incident(layout, points)

    gradient = np.stack([(total(h) - total(-h)) / 2e-5 for h in 1e-5 * np.eye(2)], axis=-1)
    dilatation = np.einsum("pwii->pw", gradient)[..., None, None] * np.eye(2)
    stress = layout.matrix.lam * dilatation + gradient + gradient.swapaxes(2, 3)
    flux = np.einsum("pwij,pj,pwi->pw", stress, normal, total(0).conj()).imag
    assert (np.abs(flux.sum(axis=0)) < 2e-3 * np.abs(flux).sum(axis=0)).all()


@pytest.mark.parametrize("omega", [3e5, LOW])
def test_moving_the_absorbing_layer_changes_nothing(omega):
    assert error(ring("macro", omega, domain=(3, 5)), ring("macro", omega)) < 3e-3


def test_the_model_tends_to_the_reduced_one_as_curvature_vanishes():
    def solved(**changes):
        model = replace(published_model("rmm_1"), **changes).scaled(SCALE)
        return scatter(model, layout_for(1.2e6), 8e9).at(probe_points(2))

    reduced = solved(curvature=False)
    errors = [error(solved(mu_lc2=mu_lc2, j_curl=0.0), reduced) for mu_lc2 in (1000, 10, 0.1)]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert errors[2] < 0.003


def test_the_default_resolution_holds_for_another_block_at_mid_gap():
    coarse, fine = (ring("macro", 11.7e6, cells=3, resolution=r) for r in (1, 2))
    assert error(coarse, fine) < 0.01
    assert field("macro", 11.7e6, cells=3, resolution=1).mesh_change.max() < 0.03


def test_a_hole_may_open_onto_the_blocks_outline():
    cell = cell_of([circle(0.3, centre=[0.5, 0.5])])
    matrix = cell.cell.phases[0]
    coarse, fine = (
        scatter(cell.cell, Layout.of(2, "auto", matrix, 1.5, r), 8e9).at(probe_points(2))
        for r in (1, 2)
    )
    assert np.abs(fine).max() > 0.1
    assert error(coarse, fine) < 0.01


def test_automatic_frequencies_end_in_the_gap_or_at_the_acoustic_top():
    assert automatic_frequencies([(4, 8), (20, 30)], 3)[-1] == 6
    assert 0 < min(automatic_frequencies([], 3)) < max(automatic_frequencies([], 3)) == 3


def test_a_job_too_large_for_its_memory_is_refused():
    with pytest.raises(InputError, match=r"above scattering\.memory = 1 GB"):
        scatter(MACRO.scaled(SCALE), layout_for(1e7, cells=100), 1e9)
