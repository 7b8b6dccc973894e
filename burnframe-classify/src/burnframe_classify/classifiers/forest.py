"""The random forest (Breiman 2001), by scikit-learn."""

from typing import Any

import numpy as np
from pydantic import Field

from burnframe import Classifier, Float64Array, Samples, Table
from burnframe_classify.classifiers.requirements import class_counts

# Each tree draws at most this many pixels, which bounds its size under large polygons.
MOST_PIXELS = 20_000
SHOWN_BANDS = 10


class RandomForest(Classifier):
    """A seeded random forest, in which each class weighs the same however many pixels it has."""

    name = "random-forest"

    trees: int = Field(100, ge=1, le=5000)
    """The number of trees."""

    min_leaf: int = Field(1, ge=1)
    """The fewest samples in a leaf."""

    seed: int = Field(0, ge=0, lt=2**32)
    """The seed of the trees' samples and bands."""

    def class_shares(self, samples: Samples) -> Float64Array:
        return np.full(len(samples.legend), 1 / len(samples.legend))

    def fit(self, samples: Samples) -> Any:
        """Grow the trees.

        Parameters
        ----------
        samples : Samples
            The (n, bands) training pixels, with the class of each.

        Returns
        -------
        sklearn.ensemble.RandomForestClassifier
            Fitted to the class codes.

        References
        ----------
        Breiman (2001).
        """
        from sklearn.ensemble import RandomForestClassifier

        counts = class_counts(samples)
        # One job: blocks are predicted in parallel already, and votes then add in a fixed order.
        model = RandomForestClassifier(
            self.trees,
            min_samples_leaf=self.min_leaf,
            max_samples=MOST_PIXELS if len(samples.y) > MOST_PIXELS else None,
            class_weight="balanced",
            random_state=self.seed,
        ).fit(samples.x, samples.y)
        shares = zip(samples.bands, model.feature_importances_.round(4).tolist(), strict=True)
        ranked = sorted(shares, key=lambda pair: -pair[1])
        self.findings.record(pixels=counts, importance=dict(ranked))
        self.findings.show(Table("Training pixels", ["Class", "Pixels"], list(counts.items())))
        self.findings.show(
            Table(
                "Bands that the forest uses most",
                ["Band", "Importance"],
                ranked[:SHOWN_BANDS],
                "Each band's share of the fall in impurity. Bands that are alike divide theirs.",
            )
        )
        return model
