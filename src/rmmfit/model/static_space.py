"""The static parameters as dimensionless distances from their lower bounds.

Each stored term of the model has a coordinate. For the paper's model a point is

    (mu_micro / mu_macro - 1,  mu_star_micro / mu_star_macro - 1,  bulk_micro / bulk_macro - 1,
     mu_c / mu_macro,  mu_lc2 / (mu_macro size^2))

and it is admissible where these are positive (section 3.1.3). `Cone` has the general case.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from rmmfit.model.cone import Cone
from rmmfit.model.lattice import mirror
from rmmfit.model.loads import GRADIENTS, STRAIN
from rmmfit.model.materials import Classical, Scale
from rmmfit.model.symmetry import TETRAGONAL, Symmetry
from rmmfit.model.tensors import DIFFERENCE, SHEAR, in_series, parts
from rmmfit.model.terms import MACRO, MICRO, E, Measure, Tensor, Term


class AffineTerm(NamedTuple):
    """A fixed `pattern` on a `measure`. Its weight is the `entry` of the tensor on that measure."""

    measure: Measure
    pattern: np.ndarray
    entry: tuple[int, int]


@cache
def affine_terms(symmetry: Symmetry) -> list[AffineTerm]:
    """The stored energy as a sum of weights times fixed terms.

    Entries of a tensor that all its bases keep equal share a weight. The paper's model has eight.
    """
    bases: dict[Measure, list[np.ndarray]] = {}
    for term in symmetry.model.terms().values():
        if not term.tensor.kinetic:
            tensor = E if term.tensor == MACRO else term.tensor
            bases.setdefault(tensor.measure, []).append(term.basis.matrix)
    found = []
    for measure, matrices in bases.items():
        signatures = np.stack(matrices, axis=-1)
        left = signatures.any(axis=-1)
        while left.any():
            row, column = np.argwhere(left)[0].tolist()
            same = (signatures == signatures[row, column]).all(axis=-1)
            found.append(AffineTerm(measure, same.astype(float), (row, column)))
            left &= ~same
    return found


@cache
def mode_groups(symmetry: Symmetry) -> list[list[str]]:
    """The modes, grouped by the signs that they take under the specimen's mirrors.

    The fields of one group have one symmetry, and so its modes share their matrices.
    """
    mirrors = [mirror(angle) for angle in symmetry.specimen_mirrors]
    groups: dict[tuple[bool, ...], list[str]] = {}
    for mode in symmetry.modes:
        gradient = GRADIENTS[mode]
        kept = tuple(np.allclose(m @ gradient @ m, gradient) for m in mirrors)
        groups.setdefault(kept, []).append(mode)
    return list(groups.values())


@dataclass(frozen=True)
class StaticSpace:
    """The admissible static parameters of a cell with these macro moduli and this size.

    Its specimens are `aspect` times as high as wide. Arrays of points have the coordinate last.
    """

    macro: Classical
    size: float
    symmetry: Symmetry = TETRAGONAL
    aspect: float = 1.0
    plane: Literal["strain", "stress"] = "strain"

    @cached_property
    def cones(self) -> dict[Tensor, Cone]:
        """Of the tensors that are fitted."""
        cones = self.symmetry.model.cones()
        return {term.tensor: cones[term.tensor] for term in self.terms}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameter that each coordinate stands for."""
        return self.symmetry.static_names

    @property
    def terms(self) -> list[Term]:
        return [self.symmetry.model.terms()[name] for name in self.names]

    @cached_property
    def macro_parameters(self) -> dict[str, float]:
        """What lies outside the class is the mesh's error, and is left out."""
        cone = self.symmetry.model.cones()[MACRO]
        return dict(zip(cone.names, cone.values_of(self.macro.elasticity).tolist(), strict=True))

    @cached_property
    def elasticity(self) -> np.ndarray:
        return self.symmetry.model.cones()[MACRO].tensor(list(self.macro_parameters.values()))

    @property
    def mu(self) -> float:
        """The macro stiffness in the deviatoric mode, against which other moduli are measured."""
        return float(self.elasticity[DIFFERENCE, DIFFERENCE])

    @property
    def mu_star(self) -> float:
        return float(self.elasticity[SHEAR, SHEAR])

    @property
    def scale(self) -> Scale:
        return Scale(self.size, self.mu, self.macro.density)

    def place(self, tensor: Tensor) -> slice:
        """The coordinates of one tensor."""
        names = self.cones[tensor].names
        return slice(self.names.index(names[0]), self.names.index(names[-1]) + 1)

    @cached_property
    def sizes(self) -> np.ndarray:
        """What each coordinate is a multiple of, in SI."""
        sizes = np.array([self.scale.of(term.tensor.unit) for term in self.terms])
        sizes[self.place(MICRO)] = self.cones[MICRO].sizes(self.elasticity)
        return sizes

    @cached_property
    def _origin(self) -> np.ndarray:
        """The parameters on their lower bounds: micro = macro, and all others zero."""
        origin = np.zeros(len(self.names))
        origin[self.place(MICRO)] = self.cones[MICRO].values_of(self.elasticity)
        return origin

    def _excess(self, points: np.ndarray, tensor: Tensor) -> np.ndarray:
        """The parameters of one tensor, less their lower bounds."""
        cone, place = self.cones[tensor], self.place(tensor)
        return cone.values(self.sizes[place] * cone.entries(points[..., place]))

    def values(self, points: np.ndarray) -> np.ndarray:
        """The parameters in SI, in the order of `names`."""
        return self._origin + np.concatenate([self._excess(points, t) for t in self.cones], axis=-1)

    def parameters(self, points: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.names, np.moveaxis(self.values(points), -1, 0), strict=True))

    def points(self, parameters: Mapping[str, Any]) -> np.ndarray:
        excess = np.stack([np.asarray(parameters[name]) for name in self.names], -1) - self._origin
        places = {cone: self.place(tensor) for tensor, cone in self.cones.items()}
        blocks = [cone.points(excess[..., at], self.sizes[at]) for cone, at in places.items()]
        return np.concatenate(blocks, axis=-1)

    def weights(self, points: np.ndarray, n: Any) -> np.ndarray:
        """Those of the `affine_terms`, in Pa, for specimens of n x n cells and of unit width.

        `n` broadcasts against the points. Only the weight of the curvature depends on it.
        """
        tensors = {t: cone.tensor(self._excess(points, t)) for t, cone in self.cones.items()}
        tensors[E] = in_series(tensors[MICRO], self.elasticity)
        tensors[MICRO] = tensors[MICRO] + self.elasticity
        width, weights = self.size * np.asarray(n), []
        for measure, _, (row, column) in affine_terms(self.symmetry):
            weight = sum(m[..., row, column] for t, m in tensors.items() if t.measure == measure)
            weights.append(weight / width ** (2 * measure.derivatives - 2))
        return np.stack(np.broadcast_arrays(*weights), axis=-1)

    @cached_property
    def _strains(self) -> np.ndarray:
        return np.array([parts(GRADIENTS[mode]) for mode in self.symmetry.modes])

    def _energies(self, tensor: np.ndarray) -> np.ndarray:
        """W = strain . tensor strain / 2 for each mode, which is the last axis."""
        return STRAIN**2 / 2 * np.einsum("mi,...ij,mj->...m", self._strains, tensor, self._strains)

    @property
    def macro_energies(self) -> np.ndarray:
        """Energy per volume of each mode without size effects."""
        return self._energies(self.elasticity)

    @property
    def micro_shares(self) -> np.ndarray:
        """The matrix from the micro entries of a point to W_micro / W_macro - 1 of each mode.

        These two energies bound that of any specimen.
        """
        cone = self.cones[MICRO]
        unit_excesses = cone.tensor(cone.values(np.diag(self.sizes[self.place(MICRO)])))
        return self._energies(unit_excesses) / self.macro_energies
