"""A classification tree that splits on deviance, as R's `tree` does (Ripley 1996)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from burnframe import (
    BurnframeError,
    Classifier,
    Float64Array,
    IntArray,
    Samples,
    Table,
    Text,
    listing,
)
from burnframe_classify.classifiers.requirements import class_names

# Quintano et al. (2013) train on at least this many pixels of each class.
PIXELS_PER_CLASS = 20
LEAF = -1


def deviance(counts: IntArray) -> float:
    """Return D = −2 Σ n ln(n / N) of (leaf, class) counts n, where N is the total of n's leaf."""
    shares = np.where(counts > 0, counts / counts.sum(axis=-1, keepdims=True), 1)
    return float(2 * (counts * np.log(1 / shares)).sum())


def grow(x: Float64Array, y: IntArray, min_leaf: int, min_node: int, min_gain: float) -> Any:
    """Fit a scikit-learn tree whose every split removes `min_gain` of the root's deviance."""
    from sklearn.tree import DecisionTreeClassifier

    # A node's deviance is 2 ln 2 × its size × its entropy in bits, so both pick the same split.
    root_entropy = deviance(np.bincount(y)) / (2 * np.log(2) * len(y))
    return DecisionTreeClassifier(
        criterion="entropy",
        min_samples_leaf=min_leaf,
        min_samples_split=min_node,
        min_impurity_decrease=min_gain * root_entropy,
        random_state=0,
    ).fit(x, y)


def node_counts(tree: Any) -> IntArray:
    """Return the (node, class) counts of the training samples."""
    return np.asarray(np.rint(tree.value[:, 0] * tree.n_node_samples[:, None]), np.intp)


def rules(tree: Any, bands: Sequence[str], classes: Sequence[str]) -> list[str]:
    """Write a tree as nested conditions, each leaf with its class and how many it gets right."""
    counts = node_counts(tree)

    def branches(node: int, indent: str) -> Iterator[str]:
        for child, sign in (tree.children_left[node], "≤"), (tree.children_right[node], ">"):
            test = f"{indent}if {bands[tree.feature[node]]} {sign} {tree.threshold[node]:.4g}:"
            if tree.children_left[child] == LEAF:
                here = counts[child]
                yield f"{test} {classes[here.argmax()]} ({here.max()} of {here.sum()})"
            else:
                yield test
                yield from branches(child, indent + "    ")

    return list(branches(0, ""))


class Tree(Classifier):
    """A binary decision tree that splits on deviance. The defaults are those of R's `tree`.

    Each pixel under a training point or polygon is one sample.
    """

    name = "tree"

    min_leaf: int = Field(5, ge=1)
    """The fewest samples on either side of a split (R's mincut)."""

    min_node: int = Field(10, ge=2)
    """The fewest samples in a node that is split (R's minsize)."""

    min_gain: float = Field(0.01, ge=0, lt=1)
    """The share of the root's deviance that a split must remove (R's mindev)."""

    def fit(self, samples: Samples) -> Any:
        """Grow the tree, and report its rules.

        Parameters
        ----------
        samples : Samples
            The (n, bands) training pixels, with the class of each.

        Returns
        -------
        sklearn.tree.DecisionTreeClassifier
            Fitted to the class codes.

        Raises
        ------
        BurnframeError
            If no split tells the classes apart.

        References
        ----------
        Ripley (1996).
        """
        classes = class_names(samples)
        model = grow(samples.x, samples.y, self.min_leaf, self.min_node, self.min_gain)
        counts = node_counts(model.tree_)
        leaves = counts[model.tree_.children_left == LEAF]
        if len(mapped := set(leaves.argmax(axis=1).tolist())) == 1:
            raise BurnframeError(
                f"the tree calls all {len(samples.y)} training pixels {classes[mapped.pop()]}: "
                f"no split with {self.min_leaf} or more on each side tells the classes apart",
                f"Add plots, best {PIXELS_PER_CLASS} of each class, and check their classes and "
                "positions. To fit on few plots regardless, lower min_leaf and min_node.",
            )
        self._report(leaves, rules(model.tree_, samples.bands, classes))
        totals = zip(classes, counts[0].tolist(), strict=True)
        if few := [f"{name} ({n})" for name, n in totals if n < PIXELS_PER_CLASS]:
            self.findings.warn(
                f"The tree has under {PIXELS_PER_CLASS} training pixels of {listing(few)}, so its "
                "rules there are rough. Add plots, or merge classes."
            )
        if lost := [name for k, name in enumerate(classes) if k not in mapped]:
            self.findings.warn(
                f"No leaf of the tree is {listing(lost)}, so the tree maps none of it. Add plots "
                "of it, merge it with a neighbouring class, or lower min_leaf."
            )
        return model

    def _report(self, leaves: IntArray, lines: list[str]) -> None:
        samples, residual = int(leaves.sum()), deviance(leaves)
        wrong, freedom = samples - int(leaves.max(axis=1).sum()), samples - len(leaves)
        mean = residual / max(freedom, 1)
        self.findings.record(
            samples=samples,
            leaves=len(leaves),
            deviance=residual,
            residual_mean_deviance=mean,
            misclassification_rate=wrong / samples,
            rules=lines,
        )
        self.findings.show(
            Text(
                "Rules of the tree",
                "\n".join(lines),
                "In brackets: the training pixels of that class, of all that reach the leaf.",
            )
        )
        self.findings.show(
            Table(
                "Fit of the tree",
                ["Measure", "Value"],
                [
                    ["Leaves", str(len(leaves))],
                    ["Residual mean deviance", f"{mean:.4f} = {residual:.2f} / {freedom}"],
                    ["Misclassification rate", f"{wrong / samples:.4f} = {wrong} / {samples}"],
                ],
                "On the training pixels, so it flatters the map. Residual mean deviance is the "
                "deviance over (samples − leaves).",
            )
        )
