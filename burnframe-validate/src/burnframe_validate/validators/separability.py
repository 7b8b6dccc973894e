"""How well indices separate burned ground from other covers (Martín and Chuvieco 2001)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import (
    BurnframeError,
    Component,
    Features,
    Index,
    Raster,
    Table,
    listing,
    pixels_under,
)

BURNED = ("burned", "char", "ash", "low", "moderate", "high")


class Separation(NamedTuple):
    normalised_distance: float
    t: float
    p: float
    transformed_divergence: float


def separation(a: ArrayLike, b: ArrayLike) -> Separation:
    """Compare two samples of one index, with means μ and standard deviations σ.

        normalised distance = |μa - μb| / (σa + σb)
        D = ½ (σa² - σb²)(1/σb² - 1/σa²) + ½ (μa - μb)² (1/σa² + 1/σb²)
        transformed divergence = 2 (1 - exp(-D/8))

    Student's t is two-sided, with pooled variance.
    """
    from scipy import stats

    a, b = np.asarray(a, np.float64), np.asarray(b, np.float64)
    gap = a.mean() - b.mean()
    # A sample with no spread is separated as well as rounding allows.
    va, vb = (max(float(x.var(ddof=1)), 1e-24) for x in (a, b))
    divergence = (va - vb) * (1 / vb - 1 / va) / 2 + gap**2 * (1 / va + 1 / vb) / 2
    df = len(a) + len(b) - 2
    t = gap / np.sqrt(((len(a) - 1) * va + (len(b) - 1) * vb) / df * (1 / len(a) + 1 / len(b)))
    return Separation(
        float(abs(gap) / (va**0.5 + vb**0.5)),
        float(t),
        float(2 * stats.t.sf(abs(t), df)),
        float(2 * (1 - np.exp(-divergence / 8))),
    )


class CompareIndices(Component):
    """Normalised distance, Student's t and transformed divergence of burned against other samples.

    With `pre`, it compares the change in each index.
    """

    name = "compare-indices"
    kind = "validator"

    indices: tuple[Index, ...] = ()
    """The indices to compare; by default BAI, NDVI, SAVI, GEMI, and NBR if there is a swir2."""
    column: str = "class"
    """The column that holds the class."""
    burned: tuple[str, ...] = BURNED
    """The classes that count as burned."""

    def __call__(self, image: Raster, samples: Features, pre: Raster | None = None) -> Table:
        usual = ["bai", "ndvi", "savi", "gemi", *["nbr"] * ("swir2" in image.names)]
        first, *rest = (index(image, pre) for index in self.indices or map(Index.named, usual))
        image = first.stack(*rest)
        if len(set(image.names)) < len(image.names):
            numbered = [f"{i}: {name}" for i, name in enumerate(image.names, 1)]
            image = image.map(np.asarray, bands=numbered)
        labels = samples.labels(self.column)
        values, owners = pixels_under(image, samples, labels != "")
        burned = np.isin(labels[owners], [name.lower() for name in self.burned])
        covers = {
            str(n): values[labels[owners] == n] for n in dict.fromkeys(labels[owners][~burned])
        }
        if not covers or min(map(len, (values[burned], *covers.values()))) < 2:
            raise BurnframeError(
                f"{samples.source} needs two or more pixels of burned ground and of each other "
                f"cover; its classes are {listing(sorted(set(labels)))}",
                "Add samples, or name the burned class with the step's option burned.",
            )
        found = {
            index: {cover: separation(values[burned, i], x[:, i]) for cover, x in covers.items()}
            for i, index in enumerate(image.names)
        }
        self.findings.record(
            {
                index: {c: s._asdict() for c, s in by_cover.items()}
                for index, by_cover in found.items()
            }
        )
        for measure, title, caption in (
            ("normalised_distance", "Normalised distance", "Above 1, a cover is well separated."),
            ("t", "Student's t", "Pixels are taken as independent, which overstates it."),
            ("transformed_divergence", "Transformed divergence", "From 0 to 2, wholly separate."),
        ):
            rows = [(c, *(getattr(found[index][c], measure) for index in found)) for c in covers]
            self.findings.show(Table(f"{title} from burned", ("Cover", *found), rows, caption))
        means = {
            i: np.mean([s.normalised_distance for s in by.values()]) for i, by in found.items()
        }
        best = max(means, key=lambda index: means[index])
        self.findings.headline(
            f"On the samples, {best} best separates burned ground (mean normalised distance "
            f"{means[best]:.2f})."
        )
        everything = [(i, c, *s) for i, by_cover in found.items() for c, s in by_cover.items()]
        return Table("Separability", ("index", "cover", *Separation._fields), everything)
