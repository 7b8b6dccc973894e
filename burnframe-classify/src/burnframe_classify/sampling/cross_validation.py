"""The accuracy of a classifier on training polygons that it has not seen.

Pixels of one polygon are near copies of each other, so whole polygons are held out.
"""

from dataclasses import replace

import numpy as np
import shapely
from pydantic import Field

from burnframe import (
    BurnframeError,
    Classifier,
    ClassMap,
    Component,
    ErrorMatrix,
    Features,
    Findings,
    Grid,
    IntArray,
    Raster,
    Samples,
    Skip,
    Table,
    legend_for,
    listing,
)

UNTESTED = -1


def deal(samples: Samples, folds: int, seed: int) -> IntArray:
    """Return each pixel's fold. A class's features are dealt out in turn; a lone one is in none."""
    rng, dealt = np.random.default_rng(seed), 0
    fold_of = np.full(samples.owners.max() + 1, UNTESTED)
    for code in samples.legend:
        if len(owners := np.unique(samples.owners[samples.y == code])) > 1:
            fold_of[rng.permutation(owners)] = (dealt + np.arange(len(owners))) % folds
            dealt += len(owners)
    return fold_of[samples.owners]


def held_out_codes(method: Classifier, samples: Samples, folds: IntArray) -> IntArray:
    """Predict each fold from the others. One that they are too few to fit stays untested."""
    codes, predicted = np.array(list(samples.legend)), np.full(len(folds), UNTESTED)
    for fold in np.unique(folds[folds != UNTESTED]):
        seen = folds != fold
        rest = replace(samples, x=samples.x[seen], y=samples.y[seen], owners=samples.owners[seen])
        try:
            model = method.fit(rest)
        except BurnframeError:
            continue
        if hasattr(model, "predict_proba"):
            predicted[~seen] = codes[model.predict_proba(samples.x[~seen]).argmax(axis=1)]
        else:
            predicted[~seen] = model.predict(samples.x[~seen])
    return predicted


def count_trained_on(reference: Features, training: Features, grid: Grid) -> int:
    """Count the reference features that lie within a training feature, to half a pixel."""
    trained = shapely.STRtree(shapely.buffer(training.in_pixels(grid), 0.5))
    within, _ = trained.query(reference.in_pixels(grid), predicate="covered_by")
    return len(np.unique(within))


class CrossValidate(Component):
    """Fit a classifier again with whole training polygons held out, and score it on those."""

    name = "cross-validate"
    # Not a `Validator`, whose options describe a reference.
    kind = "validator"

    folds: int = Field(5, ge=2)
    """The number of groups of polygons, each of which is held out once."""

    seed: int = Field(0, ge=0)
    """The seed by which the polygons are grouped."""

    def __call__(
        self,
        image: Raster,
        training: Features,
        method: Classifier,
        names: dict[str, str] | None = None,
        reference: Features | ClassMap | None = None,
    ) -> ErrorMatrix:
        """Predict each fold of polygons from the others.

        Parameters
        ----------
        image : Raster
            The predictors. Missing pixels are left out.
        training : Features
            Polygons or points with a class; at least two of each.
        method : Classifier
            The classifier to fit.
        names : dict of str to str, optional
            From `MergeClasses`, to score the merged classes.
        reference : Features or ClassMap, optional
            It is only checked for ground that the classifier was trained on.

        Returns
        -------
        ErrorMatrix
            Counts of the held-out pixels.
        """
        if isinstance(reference, Features) and (
            count := count_trained_on(reference, training, image.grid)
        ):
            self.findings.warn(
                f"The classifier was trained on {count:,} of the {len(reference):,} reference "
                "features, so the accuracy against them flatters the map. Check on other ground."
            )
        # The classifier's own step has reported on these samples and on its fit.
        with Findings.collect():
            samples = Samples.of(image, training, method.column)
            try:
                predicted = held_out_codes(method, samples, deal(samples, self.folds, self.seed))
            except NotImplementedError:
                raise Skip(f"{method.name} cannot be fitted again") from None
        tested = predicted != UNTESTED
        if lacking := [n for c, n in samples.legend.items() if not tested[samples.y == c].any()]:
            self.findings.warn(
                f"No polygon of {listing(lacking)} could be held out, so the accuracy there is "
                "unknown. Draw at least two, and better five, for each class."
            )
        elif not tested.all():
            self.findings.warn(
                f"{np.sum(~tested):,} training pixels were not checked, since too few would be "
                "left to fit on. Add polygons to the smallest class."
            )
        merged = {code: (names or {}).get(name, name) for code, name in samples.legend.items()}
        label = np.array([merged.get(code, "") for code in range(max(merged) + 1)])
        classes = list(legend_for(filter(None, merged.values())).values())
        matrix = ErrorMatrix.of(label[predicted[tested]], label[samples.y[tested]], classes)
        if not matrix.total:
            raise Skip("no class has enough polygons to hold one out")
        matrix = replace(matrix, unit="pixels")
        self._report(matrix, len(np.unique(samples.owners[tested])))
        return matrix

    def _report(self, matrix: ErrorMatrix, features: int) -> None:
        self.findings.record(
            n=matrix.total,
            features=features,
            classes=list(matrix.classes),
            matrix=matrix.counts.tolist(),
            overall=matrix.overall,
            kappa=matrix.kappa,
            mean_recall=matrix.mean_recall,
        )
        self.findings.headline(
            f"With each of {features:,} training features left out in turn, "
            f"{_percent(matrix.overall)} of their {matrix.total:,} pixels get the right class. "
            "Mixed ground will do worse."
        )
        rows = [
            [name, *counts, _percent(users)]
            for name, counts, users in zip(
                matrix.classes, matrix.counts.tolist(), matrix.users, strict=True
            )
        ]
        self.findings.show(
            Table(
                "Cross-validation, in pixels",
                ["Classed as", *matrix.classes, "User's accuracy"],
                [*rows, ["Producer's accuracy", *map(_percent, matrix.producers), ""]],
                "Columns are the training classes. Each polygon or point was classed by a model "
                "fitted without it. Training areas are chosen for being plain cases, so this "
                "flatters the map; an independent reference does not.",
            ),
            key=True,
        )


def _percent(share: float) -> str:
    return "–" if np.isnan(share) else f"{100 * share:.1f} %"
