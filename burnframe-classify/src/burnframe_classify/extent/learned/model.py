"""The fitted model and its file: a NumPy archive of plain arrays, of format version 1."""

from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from burnframe import BurnframeError, Float32Array, Float64Array
from burnframe_classify.extent.learned.predictors import Network, Trees

VERSION = 1
SHIPPED = Path(__file__).with_name("model.npz")
MODES = {True: "two_dates", False: "one_date"}
NETWORKS = ("pixels", "patches", "extent")
TABLES = ("spectrum", "covariance", "strange", "area_errors")
# Where the network is this sure of unburned ground, the slower trees are not asked.
SURELY_UNBURNED = -5.0  # log-odds
BATCH = 16_384  # pixels, whose features fit in a processor's cache


class Model(NamedTuple):
    """What was learned for one date, or for two.

    Attributes
    ----------
    trees, pixels
        Score a pixel's `spectral_features` as burned. Their mean is used.
    patches
        Scores a patch's `patch_features` as a fire.
    extent
        Scores a pixel's `context_features` as part of a fire.
    spectrum, covariance
        The mean and covariance of the six log reflectances over the ground that it learned from.
    strange
        The distance from that spectrum beyond which it has seen no image.
    area_errors
        The limits of the 80 % range of ln(true / mapped area), in units of the map's own doubt.
    """

    trees: Trees
    pixels: Network
    patches: Network
    extent: Network
    spectrum: Float64Array
    covariance: Float64Array
    strange: Float64Array
    area_errors: Float64Array


def pixel_logit(trees: Trees, network: Network, features: Float32Array) -> Float32Array:
    """Return the log-odds that each pixel burned, from (features, n) values."""
    found = np.empty(features.shape[1], np.float32)
    for start in range(0, len(found), BATCH):
        found[start : start + BATCH] = network(features[:, start : start + BATCH])
    if (open_ := found > SURELY_UNBURNED).any():
        found[open_] = (found[open_] + trees(features.compress(open_, axis=1))) / 2
    return found


def load_model(path: Path | None, two_dates: bool) -> Model:
    """Read one half of a model's file; by default, of the one that ships."""
    mode = MODES[two_dates]
    try:
        with np.load(path or SHIPPED, allow_pickle=False) as file:
            if file["version"] != VERSION:
                raise BurnframeError(
                    f"{path} is a model of version {file['version']}", "Upgrade burnframe."
                )
            trees = Trees(*(file[f"{mode}.trees.{name}"] for name in Trees._fields))
            pixels, patches, extent = (
                Network(tuple(file[key] for key in sorted(file) if f"{mode}.{name}." in key))
                for name in NETWORKS
            )
            return Model(trees, pixels, patches, extent, *(file[f"{mode}.{t}"] for t in TABLES))
    except (OSError, KeyError, ValueError, TypeError, EOFError, BadZipFile):
        raise BurnframeError(
            f"{path or SHIPPED} is not a burn model", "Give a file that `nox -s train` wrote."
        ) from None


def save_model(path: Path, two_dates: Model, one_date: Model) -> None:
    """Write both halves of a model."""
    arrays = {"version": np.array(VERSION)}
    for mode, model in ((MODES[True], two_dates), (MODES[False], one_date)):
        arrays |= {f"{mode}.trees.{name}": part for name, part in model.trees._asdict().items()}
        arrays |= {f"{mode}.{name}": getattr(model, name) for name in TABLES}
        for name in NETWORKS:
            layers = enumerate(getattr(model, name).layers)
            arrays |= {f"{mode}.{name}.{depth}": layer for depth, layer in layers}
    np.savez_compressed(path, **arrays)  # type: ignore[arg-type]
