"""The step `local-prior`."""

from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    BURN_CLASSES,
    AreaUnit,
    BoolArray,
    BurnframeError,
    Classifier,
    ClassMap,
    Features,
    Findings,
    Float32Array,
    IntArray,
    Raster,
    Samples,
    Table,
    Transform,
    listing,
)
from burnframe_classify.prior.odds import evidence, expit, reweighted, settle
from burnframe_classify.prior.spectra import spectral_evidence

BURNED = [name for name, burn in BURN_CLASSES.items() if burn.code]
DEFAULT_RADIUS_M = 600.0
# The sums over a wider window would overflow.
MOST_PIXELS = 500
# Rounds share a pass over the blocks while their halo is within this many pixels.
HALO = 100
# With more of the burned training pixels turned unburned than this share, the map is too small.
MOST_LOST = 0.15


class Revised(NamedTuple):
    """The map, the probability of each class, and that of burning if the prior was applied."""

    classes: ClassMap
    probability: Raster
    burned: Raster | None


class LocalPrior(Transform):
    """Judge whether each pixel burned by the ground around it, not by the mix of the plots.

    A classifier that saw as many plots of low severity as of unburned ground maps much unburned
    ground as low. This step revises any classifier's split into burned and unburned, and leaves
    the order of the classes on each side as it is.
    """

    name = "local-prior"

    enabled: bool = True
    """Whether to revise the map. If not, each pixel keeps its likeliest class."""

    radius: float | None = Field(None, gt=0)
    """How far the neighbourhood reaches, in metres. By default 600, or for a small fire half the
    burned plots' root-mean-square distance from their centre."""

    strength: float = Field(1.5, ge=0, le=5)
    """The weight of the neighbourhood: 1 is Bayes' rule, and more favours solid patches."""

    rounds: int = Field(10, ge=1, le=100)
    """How many times the neighbourhood is taken again from the revised probabilities."""

    image_weight: float = Field(0.7, ge=0, le=1)
    """The share of a pixel's evidence that comes from the reflectance of `image`, where that is
    given. The rest comes from the classifier."""

    def __call__(
        self,
        probability: Raster,
        method: Classifier,
        training: Features,
        image: Raster | None = None,
    ) -> Revised:
        """Weigh each pixel's probabilities by how much burned around it.

        Parameters
        ----------
        probability : Raster
            A band for each class, 0-1, as the classifier gave them.
        method : Classifier
            That classifier.
        training : Features
            The plots that it was fitted on.
        image : Raster, optional
            Reflectance, whose own evidence of burning is pooled with the classifier's.

        Returns
        -------
        Revised
            The `classes`, the `probability` of each, and that of `burned`, which is None if the
            prior was not applied.

        References
        ----------
        Saerens et al. (2002), for the correction of probabilities to a new prior.
        """
        with Findings.collect():  # the classifier has named the plots that it left out
            samples = Samples.of(probability, training, method.column)
        if probability.names != tuple(samples.legend.values()):
            raise BurnframeError(
                f"the probabilities are of {listing(probability.names)}, and the training plots "
                f"of {listing(list(samples.legend.values()))}",
                "Give the probability, method and training plots of one classifier.",
            )
        burned = np.isin(probability.names, BURNED)
        before = method.likeliest(probability, samples.legend)
        if not self._applies(probability, burned):
            return Revised(before, probability, None)

        owners, rows, cols = training.pixels(probability.grid)
        used = np.isin(owners, samples.owners)
        owners, rows, cols = owners[used], rows[used], cols[used]
        hit = np.isin(training.labels(method.column)[owners], BURNED)
        share = float(method.class_shares(samples)[burned].sum())
        ratio = probability.map(partial(evidence, burned=burned, share=share), bands=["evidence"])
        if image is not None and self.image_weight:
            spectral = spectral_evidence(
                image.resample_to(probability.grid), owners, rows, cols, hit
            )
            if spectral is not None:
                ratio = ratio.map(partial(_pooled, self.image_weight), spectral)

        radius = self._radius(probability.grid.pixel_size, rows[hit], cols[hit])
        total = self._settled(ratio.cached(), radius)
        revised = probability.map(partial(reweighted, burned=burned), total).cached()
        after = method.likeliest(revised, samples.legend)
        self._report(before, after, radius * probability.grid.pixel_size, share)
        self._check(before, after, rows[hit], cols[hit])
        return Revised(after, revised, total)

    def _applies(self, probability: Raster, burned: BoolArray) -> bool:
        if not self.enabled:
            return False
        if burned.all() or not burned.any():
            self.findings.note("There is no local prior: it needs burned and unburned classes.")
            return False
        if probability.grid.crs is None:
            self.findings.warn(
                "The image has no coordinates, so there is no local prior and the map may show "
                "too much burned ground. Georeference the image."
            )
            return False
        return True

    def _radius(self, pixel_size: float, rows: IntArray, cols: IntArray) -> int:
        """Return the radius in pixels. A window much wider than the fire would erase it."""
        spread = float(np.sqrt(rows.var() + cols.var())) * pixel_size
        metres = self.radius or min(DEFAULT_RADIUS_M, spread / 2)
        return min(max(round(metres / pixel_size), 1), MOST_PIXELS)

    def _settled(self, ratio: Raster, radius: int) -> Raster:
        total, at_once = ratio.map(expit, bands=["burned"]), max(HALO // radius, 1)
        for done in range(0, self.rounds, at_once):
            rounds = min(at_once, self.rounds - done)
            update = partial(settle, radius=radius, strength=self.strength, rounds=rounds)
            total = ratio.map(update, total, bands=["burned"], halo=rounds * radius).cached()
        return total

    def _report(self, before: ClassMap, after: ClassMap, metres: float, share: float) -> None:
        unit = AreaUnit.current()
        old, new = before.hectares(), after.hectares()
        self.findings.record(radius=round(metres), training_share=share, hectares_before=old)
        self.findings.show(
            Table(
                "Effect of the local prior",
                ["Class", f"{unit.heading} before", f"{unit.heading} after"],
                [[name, unit.number(old[name]), unit.number(new[name])] for name in old],
                f"The classifier took {100 * share:.0f} % of the ground to be burned everywhere. "
                f"The local prior takes the share within {metres:,.0f} m of each pixel instead.",
            )
        )

    def _check(self, before: ClassMap, after: ClassMap, rows: IntArray, cols: IntArray) -> None:
        codes = [code for code, name in after.legend.items() if name in BURNED]
        old, new = (int(np.isin(m.codes.at(rows, cols), codes).sum()) for m in (before, after))
        if old - new > MOST_LOST * len(rows):
            self.findings.warn(
                f"With the local prior {new} of the {len(rows)} burned training pixels are mapped "
                f"as burned, and without it {old}, so the map may miss small or faint burns. "
                "Lower its radius or strength, or set enabled=false."
            )


def _pooled(weight: float, own: Float32Array, spectral: Float32Array) -> Float32Array:
    return np.where(np.isnan(spectral), own, own + np.float32(weight) * (spectral - own))
