"""Fitting with scikit-learn, and taking the result out as plain arrays. Features are (n, count)."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from burnframe_classify.extent.learned.predictors import Network, Trees

TREES = 120
LEAVES = 24
EPOCHS = 4
NOISE = 0.25  # added to each feature in training, in its standard deviations


def fit_trees(features: np.ndarray, labels: np.ndarray, seed: int) -> Trees:
    boosted = HistGradientBoostingClassifier(
        learning_rate=0.12,
        max_iter=TREES,
        max_leaf_nodes=LEAVES,
        min_samples_leaf=300,
        l2_regularization=10,
        max_features=0.25,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    ).fit(features, labels)
    shape = (TREES, 2 * LEAVES - 1)
    trees = Trees(
        np.full(shape, -1, np.int16), np.zeros(shape, np.float32), *np.zeros((2, *shape), np.uint8)
    )
    for index, (tree,) in enumerate(boosted._predictors):
        nodes, used = tree.nodes, np.s_[index, : len(tree.nodes)]
        start = 0 if index else boosted._baseline_prediction.item()
        trees.feature[used] = np.where(nodes["is_leaf"], -1, nodes["feature_idx"])
        trees.value[used] = np.where(
            nodes["is_leaf"], nodes["value"] + start, nodes["num_threshold"]
        )
        trees.left[used], trees.right[used] = nodes["left"], nodes["right"]
    # Those attributes are private, so check that they still mean the same.
    apart = np.abs(trees(features[:2000].T) - boosted.decision_function(features[:2000]))
    if np.quantile(apart, 0.99) > 1e-3:
        raise RuntimeError("this scikit-learn stores its trees in another way")
    return trees


def fit_network(
    features: np.ndarray, labels: np.ndarray, hidden: tuple[int, ...], seed: int
) -> Network:
    """Fit on noisy features, and average the weights over the second half of the training."""
    rng, mean, scale = np.random.default_rng(seed), features.mean(0), features.std(0) + 1e-3
    network = MLPClassifier(
        hidden,
        alpha=0.05,
        batch_size=512,
        learning_rate_init=2e-3,
        random_state=np.random.RandomState(seed),
    )
    parts = [p for _ in range(EPOCHS) for p in np.array_split(rng.permutation(len(labels)), 4)]
    history = []
    for part in parts:
        noise = NOISE * rng.standard_normal((len(part), len(mean)), np.float32)
        network.partial_fit((features[part] - mean) / scale + noise, labels[part], classes=[0, 1])
        layers = zip(network.coefs_, network.intercepts_, strict=True)
        history.append([np.column_stack([weights.T, bias]) for weights, bias in layers])
    late = history[len(history) // 2 :]
    return _unscaled([np.mean(layer, axis=0) for layer in zip(*late, strict=True)], mean, scale)


def fit_logistic(features: np.ndarray, labels: np.ndarray, penalty: float) -> Network:
    """`penalty` weighs the squared weights of standardised features against the mean loss."""
    mean, scale = features.mean(0), features.std(0) + 1e-3
    fitted = LogisticRegression(C=1 / (penalty * len(labels)), max_iter=1000)
    fitted.fit((features - mean) / scale, labels)
    return _unscaled([np.column_stack([fitted.coef_, fitted.intercept_])], mean, scale)


def _unscaled(layers: list[np.ndarray], mean: np.ndarray, scale: np.ndarray) -> Network:
    """Make the first layer take features as they are."""
    weights = layers[0][:, :-1] / scale
    first = np.column_stack([weights, layers[0][:, -1] - weights @ mean])
    return Network(tuple(layer.astype(np.float32) for layer in (first, *layers[1:])))
