"""The lattice: its zone and mirrors against closed forms."""

import numpy as np
import pytest

from rmmfit.errors import InputError
from rmmfit.model.lattice import HEXAGONAL, SQUARE, Lattice, angle_of


@pytest.mark.parametrize(
    ("lattice", "name", "mirrors", "path", "height"),
    [
        (SQUARE, "square", (0, 45, 90, 135), "Γ X M Γ", 1),
        (Lattice(1.414, 45), "square", (0, 45, 90, 135), "Γ X M Γ", 1),
        (Lattice(1.5), "rectangular", (0, 90), "Γ X S Y Γ S", 1.5),
        (HEXAGONAL, "hexagonal", (0, 30, 60, 90, 120, 150), "M Γ K M", 3**0.5),
        (Lattice(1.732, 150), "hexagonal", (0, 30, 60, 90, 120, 150), "M Γ K M", 3**0.5),
        (Lattice(1.118, 63.43), "centred rectangular", (0, 90), "Γ H₁ X₁ H₂ X₂ Γ", 2),
    ],
)
def test_the_usual_lattices(lattice, name, mirrors, path, height):
    assert (lattice.name, lattice.mirrors) == (name, mirrors)
    assert [label for label, _ in lattice.path()] == path.split()
    assert lattice.block.vectors == pytest.approx(np.diag([1, height]), rel=1e-4)


def test_the_hexagonal_zone_has_k_on_the_x_axis():
    (_, m), _, (_, k), _ = HEXAGONAL.path()
    assert k == pytest.approx([4 * np.pi / 3, 0])
    assert m == pytest.approx([0, 2 * np.pi / 3**0.5])


def test_any_zone_has_the_reciprocal_area_and_ends_at_its_points():
    random = np.random.default_rng(0)
    for aspect, angle in random.uniform([0.2, 20], [5, 160], size=(30, 2)):
        lattice = Lattice(aspect, angle)
        x, y = lattice.zone.T
        area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
        assert area == pytest.approx(4 * np.pi**2 / lattice.area)
        for _, k in lattice.path()[1:-1]:
            assert lattice.zone_edge(angle_of(k)) == pytest.approx(np.linalg.norm(k))


def test_an_oblique_lattice_says_that_it_has_no_block():
    with pytest.raises(InputError, match="no rectangular cell"):
        _ = Lattice(1.2, 70).block
