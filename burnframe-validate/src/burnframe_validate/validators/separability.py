"""How well indices separate burned ground from other covers (Martín and Chuvieco 2001)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import (
    BurnframeError,
    Chart,
    Component,
    Features,
    Float32Array,
    Index,
    Raster,
    Series,
    Table,
    listing,
    pixels_under,
)

BURNED = ("burned", "char", "ash", "low", "moderate", "high")
# Labels are in lower case, so no other cover has this name.
ALL_BURNED = "Burned"


class Separation(NamedTuple):
    normalised_distance: float
    t: float
    p: float
    transformed_divergence: float


# By index, and then by cover.
Separations = dict[str, dict[str, Separation]]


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

    With `pre`, it compares the change in each index, beside its value after the fire.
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
        """Measure how well each index tells burned pixels from those of each other cover.

        Parameters
        ----------
        image : Raster
            Reflectance (0-1) after the fire, with the bands that the indices need.
        samples : Features
            Points or polygons of burned ground and of other covers, named in `column`.
        pre : Raster, optional
            Reflectance before the fire.

        Returns
        -------
        Table
            A row for each index and cover: the normalised distance |μa - μb| / (σa + σb),
            Student's t and its two-sided p, and the transformed divergence, from 0 to 2.
        """
        usual = ["bai", "ndvi", "savi", "gemi", *(["nbr"] if "swir2" in image.names else [])]
        indices = self.indices or tuple(map(Index.named, usual))
        dates = [None] if pre is None else [None, pre]
        stacks = [_stacked([index(image, date) for index in indices]) for date in dates]
        sampled = [self._by_cover(stack, samples) for stack in stacks]
        means = {index: _means(*both) for part in sampled for index, both in part.items()}
        parts = [
            {
                index: {cover: separation(burned, other) for cover, other in covers.items()}
                for index, (burned, covers) in part.items()
            }
            for part in sampled
        ]
        found = {index: by_cover for part in parts for index, by_cover in part.items()}
        self.findings.record(
            {
                index: {
                    cover: s._asdict()
                    | {"mean": means[index][cover], "burned_mean": means[index][ALL_BURNED]}
                    for cover, s in by_cover.items()
                }
                for index, by_cover in found.items()
            }
        )
        self._show_means(means, list(parts[0]))
        self._show_separations(parts)
        asked = parts[-1].items()
        everything = [(i, c, *s) for i, by_cover in asked for c, s in by_cover.items()]
        return Table("Separability", ("index", "cover", *Separation._fields), everything)

    def _by_cover(
        self, image: Raster, samples: Features
    ) -> dict[str, tuple[Float32Array, dict[str, Float32Array]]]:
        """Return, for each band, its values on burned ground and on each other cover."""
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
        return {
            index: (values[burned, i], {cover: x[:, i] for cover, x in covers.items()})
            for i, index in enumerate(image.names)
        }

    def _show_means(self, means: dict[str, dict[str, float]], drawn: list[str]) -> None:
        """Show the paper's Figure 4, with a chart for each index since their scales differ."""
        covers = means[drawn[0]]
        rows = [(c, *(by.get(c, np.nan) for by in means.values())) for c in covers]
        self.findings.show(Table("Means by cover", ("Cover", *means), rows))
        for index in drawn:
            bars = Series(index, list(covers), list(means[index].values()), "bars")
            self.findings.show(Chart(f"Mean {index} by cover", "Cover", index, [bars]))

    def _show_separations(self, parts: list[Separations]) -> None:
        """Show the paper's Tables 3 and 4. `parts` is of the post-fire image, then the change."""
        found = {index: by_cover for part in parts for index, by_cover in part.items()}
        covers = next(iter(found.values()))
        distances = {
            index: float(np.mean([s.normalised_distance for s in by_cover.values()]))
            for index, by_cover in found.items()
        }
        for measure, title, caption in (
            ("normalised_distance", "Normalised distance", "Above 1, a cover is well separated."),
            ("t", "Student's t", "Pixels are taken as independent, which overstates it."),
            ("transformed_divergence", "Transformed divergence", "From 0 to 2, wholly separate."),
        ):
            rows = [
                (c, *(getattr(by[c], measure) if c in by else np.nan for by in found.values()))
                for c in covers
            ]
            self.findings.show(Table(f"{title} from burned", ("Cover", *found), rows, caption))
        dates = ("After the fire", "Change")[: len(parts)]
        beside = [(same[0], *(distances[i] for i in same)) for same in zip(*parts, strict=True)]
        self.findings.show(Table("Mean normalised distance", ("Index", *dates), beside))
        winners = [(cover, *(_best(part, cover) for part in parts)) for cover in covers]
        caption = "By transformed divergence. Indices that tie to three decimals are all named."
        self.findings.show(Table("Best index for each cover", ("Cover", *dates), winners, caption))
        best = max(distances, key=lambda index: distances[index])
        self.findings.headline(
            f"On the samples, {best} best separates burned ground (mean normalised distance "
            f"{distances[best]:.2f})."
        )


def _stacked(indices: list[Raster]) -> Raster:
    image = indices[0].stack(*indices[1:])
    if len(set(image.names)) == len(image.names):
        return image
    return image.map(np.asarray, bands=[f"{i}: {name}" for i, name in enumerate(image.names, 1)])


def _means(burned: Float32Array, covers: dict[str, Float32Array]) -> dict[str, float]:
    return {c: float(x.mean(dtype=np.float64)) for c, x in ({ALL_BURNED: burned} | covers).items()}


def _best(found: Separations, cover: str) -> str:
    """Name the indices that best part a cover from burned ground. Divergence often saturates."""
    scores = {
        i: round(by[cover].transformed_divergence, 3) for i, by in found.items() if cover in by
    }
    return ", ".join(index for index, score in scores.items() if score == max(scores.values()))
