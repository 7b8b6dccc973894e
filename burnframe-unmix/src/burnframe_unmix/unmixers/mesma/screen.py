"""The fast pass over all models, for a group of pixels at once.

Each fraction, and their total, is scaled so that its limits lie at 0 and 2. A float32 in that range
has neither of its top two bits set, so one test of all their bits together checks every limit.
"""

from typing import NamedTuple

import numpy as np

from burnframe import Float32Array, Float64Array
from burnframe_unmix.unmixers.mesma.compiling import inlined
from burnframe_unmix.unmixers.mesma.lanes import Lanes, bits, convert, load, store, where
from burnframe_unmix.unmixers.mesma.models import Level
from burnframe_unmix.unmixers.mesma.state import Bounds, Slots, Work

# Well above float32 rounding in a fraction, yet so narrow that a second search is rare.
MARGIN = 2e-5
BITS_OF_TWO = 0x4000_0000


class Screen(NamedTuple):
    """A level's weights and limits, with a column for each fraction and one for their total.

    A spectrum's `rest` is its dot product with what the spectra before it leave of a pixel. Adding
    that spectrum changes each fraction by a weight × rest, and the error by -norm × rest².

    Attributes
    ----------
    gains
        What scales each column so that its limits are 2 apart.
    offsets
        What then puts its lower limit at 0.
    stem_weights
        (stems, columns) those of a stem's last spectrum, scaled.
    stem_norms
        (stems,) its norm.
    terms
        (models, columns + 2) the weights and the norm of a model's last spectrum, and the
        multiple of the stem's rest that it takes to find its own.
    max_error
        The highest squared error.
    """

    gains: Float64Array
    offsets: Float64Array
    stem_weights: Float32Array
    stem_norms: Float64Array
    terms: Float32Array
    max_error: np.float32


def screen_for(level: Level, bounds: Bounds) -> Screen:
    """Widen the limits, so that rounding in float32 does not reject a model that meets them."""
    limits = [(bounds.min_fraction, bounds.max_fraction)] * level.members.shape[1]
    low, high = np.clip([*limits, (bounds.min_total, bounds.max_total)], -1e20, 1e20).T
    margin = MARGIN * (1 + abs(low))
    gains = 2 / (high - low + 2 * margin)

    # The padding gives a model of one spectrum a stem that changes nothing.
    factors = np.pad(level.factors, ((0, 0), (1, 0), (1, 0)))
    diagonal = factors[:, [-2, -1], [-2, -1]]
    weights = factors[:, -2:, 1:] * diagonal[:, :, None]
    weights = gains * np.dstack([weights, weights.sum(axis=2)])
    terms = np.c_[weights[:, 1], diagonal[:, 1] ** 2, factors[:, -1, -2] / diagonal[:, 1]]
    first = level.stems[:-1]
    return Screen(
        gains,
        gains * (margin - low),
        np.ascontiguousarray(weights[first, 0], np.float32),
        diagonal[first, 0] ** 2,
        np.ascontiguousarray(terms, np.float32),
        np.float32(min(bounds.max_error, 1e30)),
    )


@inlined
def screen_group(
    gram: Float64Array, level: Level, screen: Screen, work: Work, slots: Slots
) -> None:
    """Find the model that passes the screen and fits best, for each pixel of the group."""
    size, middle = len(slots), max(len(slots) - 2, 0)
    best, winners = convert(screen.max_error, np.float32), convert(-1, np.int32)
    for root in range(len(level.roots) - 1):
        root_error = _fit_root(gram, level, level.stems[level.roots[root]], screen, work, slots)
        for stem in range(level.roots[root], level.roots[root + 1]):
            first = level.stems[stem]
            row = level.members[first, middle]
            exact, stem_rest = load(work.exact_rest, row), load(work.rest, row)
            stem_error = convert(root_error - exact * screen.stem_norms[stem] * exact, np.float32)
            for i in range(size + 1):
                store(work.stem, i, load(work.base, i) + stem_rest * screen.stem_weights[stem, i])
            for model in range(first, level.stems[np.intp(stem) + 1]):
                terms = screen.terms[model]
                rest = load(work.rest, level.members[model, size - 1]) + stem_rest * terms[size + 2]
                error = stem_error - rest * terms[size + 1] * rest
                better = _within(rest, terms, work.stem, slots) & (error < best)
                winners, best = where(better, model, winners), where(better, error, best)
    store(work.winners, 0, winners)


@inlined
def _within(rest: Lanes, weights: Float32Array, stem: Float32Array, slots: Slots) -> Lanes:
    """Tell where a model's fractions and their total pass."""
    together = bits(load(stem, 0) + rest * weights[0])
    for i in range(1, len(slots) + 1):
        together = together | bits(load(stem, i) + rest * weights[i])
    return together < BITS_OF_TWO


@inlined
def _fit_root(
    gram: Float64Array, level: Level, model: int, screen: Screen, work: Work, slots: Slots
) -> Lanes:
    """Fit all of a model's spectra but the last two, and return the squared error."""
    size, members, factors = len(slots), level.members[model], level.factors[model]
    error, total = load(work.energy, 0), convert(0, np.float64)
    for i in range(size):
        store(work.root, i, total)
    for i in range(size - 2):
        z = convert(0, np.float64)
        for k in range(i + 1):
            z = z + load(work.dots, members[k]) * factors[i, k]
        for k in range(i + 1):
            store(work.root, k, load(work.root, k) + z * factors[i, k])
        error = error - z * z
    for tip in range(len(level.tips)):
        row = level.tips[tip]
        rest = load(work.dots, row)
        for i in range(size - 2):
            rest = rest - load(work.root, i) * gram[members[i], row]
        store(work.exact_rest, row, rest)
        store(work.rest, row, convert(rest, np.float32))
    for i in range(size + 1):
        share = load(work.root, i) if i < size else total
        store(work.base, i, convert(share * screen.gains[i] + screen.offsets[i], np.float32))
        total = total + share
    return error
