"""The candidate models of MESMA, factorised once for all pixels.

A level-k model is k - 1 spectra from different classes, plus shade.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import Float64Array, IntArray

# The squared sine of the angle between a spectrum and the span of a model's others, below which
# the model is singular. It lies well above float32 rounding and well below any sensor's noise.
COLLINEAR = 1e-10
# Smaller models are padded to this many spectra, so that one compiled kernel serves levels 2 to 4.
LEAST_SIZE = 3


class Level(NamedTuple):
    """The models of one level, the last spectrum varying fastest.

    Attributes
    ----------
    members
        (models, size) library rows.
    factors
        (models, size, size) inverse Cholesky factors W of the Gram matrices EᵀE.
    stems
        The first of each run of models that share all members but the last, then the
        number of models.
    roots
        Likewise, the first of each run of stems that share all but the last two.
    tips
        The library rows that are among the last two members of any model.
    blanks
        How many of the first members are padding, whose factors are 0.
    """

    # Unsigned indices spare numba a test for negative ones.
    members: NDArray[np.uintp]
    factors: Float64Array
    stems: NDArray[np.uintp]
    roots: NDArray[np.uintp]
    tips: NDArray[np.uintp]
    blanks: int


@dataclass(frozen=True, eq=False)
class Models:
    """Every usable model of a library. Its length is their number.

    Attributes
    ----------
    spectra
        (spectra, bands) reflectance, less the shade spectrum.
    gram
        (spectra, spectra) their dot products.
    shade
        (bands,) reflectance of shade.
    classes
        (spectra,) class codes.
    levels
        The models of each level, simplest first.
    degenerate
        How many models were left out as singular.
    """

    spectra: Float64Array
    gram: Float64Array
    shade: Float64Array
    classes: IntArray
    levels: tuple[Level, ...]
    degenerate: int

    def __len__(self) -> int:
        return sum(len(level.members) for level in self.levels)

    @property
    def n_classes(self) -> int:
        """The number of classes, shade aside."""
        return int(self.classes.max()) + 1


def count_models(classes: ArrayLike, levels: Iterable[int]) -> int:
    """Count the models at these levels, singular ones included, without listing them.

    Level k has as many as the coefficient of x^(k-1) in the product of (1 + class size * x).
    """
    coefficients = [1]
    for size in np.unique(np.asarray(classes), return_counts=True)[1].tolist():
        pairs = zip([*coefficients, 0], [0, *coefficients], strict=True)
        coefficients = [without + size * with_class for without, with_class in pairs]
    return sum(coefficients[size] for size in _sizes(levels) if size < len(coefficients))


def build_models(
    spectra: ArrayLike, classes: ArrayLike, levels: Iterable[int], shade: ArrayLike | None = None
) -> Models:
    """List and factorise the models of a library.

    Parameters
    ----------
    spectra
        (spectra, bands) reflectance, 0-1.
    classes
        A code from 0 for each spectrum, in any order.
    levels
        Model levels, from 2. One that needs more classes than there are is skipped.
    shade
        (bands,) reflectance of shade; zero by default.
    """
    # Rounded as pixels are, so that a pixel taken as an endmember still equals it.
    library = np.asarray(spectra, dtype=np.float32).astype(np.float64, order="C")
    codes = np.array(classes, dtype=np.intp)
    if library.ndim != 2 or not library.size or codes.shape != (len(library),) or codes.min() < 0:
        raise ValueError("MESMA needs a (spectra, bands) library and a class code from 0 for each")
    dark = np.zeros(library.shape[1])
    if shade is not None:
        dark = np.asarray(shade, dtype=np.float32).astype(np.float64).ravel()
    if len(dark) != library.shape[1]:
        raise ValueError(f"shade has {len(dark)} bands but the library has {library.shape[1]}")
    library -= dark
    if not np.isfinite(library).all():
        raise ValueError("the library or the shade spectrum has missing values")

    groups = [np.flatnonzero(codes == code) for code in np.unique(codes)]
    sizes = [size for size in _sizes(levels) if size <= len(groups)]
    if not sizes:
        raise ValueError(f"no model at these levels: this library allows 2 to {len(groups) + 1}")
    gram = library @ library.T
    candidates = [_members(groups, size) for size in sizes]
    usable = tuple(_factorise(gram, members) for members in candidates)
    count = sum(len(level.members) for level in usable)
    if not count:
        raise ValueError(
            "every model is singular, its spectra being mixtures of one another and shade: "
            "use a lower level, more bands or more distinct spectra"
        )
    return Models(library, gram, dark, codes, usable, sum(map(len, candidates)) - count)


def _sizes(levels: Iterable[int]) -> list[int]:
    """Return the number of spectra, shade aside, in a model of each level, ascending."""
    sizes = sorted({level - 1 for level in levels})
    if sizes and sizes[0] < 1:
        raise ValueError(f"levels start at 2 (one spectrum and shade), not {sizes[0] + 1}")
    return sizes


def _members(groups: list[IntArray], size: int) -> IntArray:
    """List every way to take one row from each of `size` groups.

    The largest group comes last, so that the models share as few beginnings as they can.
    """
    ordered = (sorted(chosen, key=len) for chosen in combinations(groups, size))
    grids = (np.meshgrid(*chosen, indexing="ij") for chosen in ordered)
    return np.concatenate([np.stack(grid, axis=-1).reshape(-1, size) for grid in grids])


def _factorise(gram: Float64Array, members: IntArray) -> Level:
    """Orthonormalise each model's spectra by Gram-Schmidt, and drop the singular models.

    Row i of a factor holds the weights of the spectra in the i-th orthonormal vector.
    `numpy.linalg.cholesky` would refuse the whole stack for one singular model.
    """
    count, size = members.shape
    factors = np.zeros((count, size, size))
    regular = np.ones(count, dtype=bool)
    for i in range(size):
        overlaps = gram[members, members[:, i, None]]
        along = np.einsum("mij,mj->mi", factors, overlaps)
        remainder = overlaps[:, i] - np.square(along).sum(axis=1)
        regular &= remainder > COLLINEAR * overlaps[:, i]
        weights = -np.einsum("mi,mij->mj", along, factors)
        weights[:, i] = 1
        factors[:, i] = weights / np.sqrt(np.where(regular, remainder, np.inf))[:, None]
    return _level(members[regular].astype(np.uintp), factors[regular])


def _level(members: NDArray[np.uintp], factors: Float64Array) -> Level:
    """Lay out models for the search, which shares work between those that begin alike."""
    blanks = max(LEAST_SIZE - members.shape[1], 0)
    members = np.pad(members, ((0, 0), (blanks, 0)))
    factors = np.pad(factors, ((0, 0), (blanks, 0), (blanks, 0)))
    stems = _runs(members[:, :-1])
    roots = _runs(members[stems[:-1], :-2])
    return Level(members, factors, stems, roots, np.unique(members[:, -2:]), blanks)


def _runs(rows: NDArray[np.uintp]) -> NDArray[np.uintp]:
    """Return where each run of equal rows starts, and then the number of rows."""
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
    return np.unique(np.r_[0, changes, len(rows)]).astype(np.uintp)
