"""The fast pass over all models, for a group of pixels at once."""

from typing import NamedTuple

import numpy as np

from burnframe_unmix.mesma.compiling import inlined
from burnframe_unmix.mesma.lanes import Lanes, bits, convert, load, store, where
from burnframe_unmix.mesma.models import Level
from burnframe_unmix.mesma.state import Bounds, Doubles, Singles, Slots, Work

# Well above float32 rounding in a fraction, yet so narrow that a second search is rare.
MARGIN = 1e-5


class Screen(NamedTuple):
    """Widened limits on each fraction and on their total, as a floor and the span above it."""

    floor: np.float32
    span: np.float32
    total_floor: np.float32
    total_span: np.float32
    max_error: np.float32


def widen(bounds: Bounds) -> Screen:
    """Widen the limits, so that rounding in float32 does not reject a model that meets them."""
    limits = [[bounds.min_fraction, bounds.max_fraction], [bounds.min_total, bounds.max_total]]
    low, high = np.clip(limits, -1e30, 1e30).T
    margin = MARGIN * (1 + abs(low))
    floors, spans = low - margin, high - low + 2 * margin
    max_error = min(bounds.max_error, 1e30)
    return Screen(*np.array([floors[0], spans[0], floors[1], spans[1], max_error], np.float32))


@inlined
def screen_group(gram: Doubles, level: Level, screen: Screen, work: Work, slots: Slots) -> None:
    """Find the model that passes the screen and fits best, for each pixel of the group."""
    size, middle = len(slots), max(len(slots) - 2, 0)
    members, weights, pivots = level.members, level.weights, level.pivots
    best, winners = convert(screen.max_error, np.float32), convert(-1, np.int32)
    failed = convert(np.inf, np.float32)
    for root in range(len(level.roots) - 1):
        root_error = _fit_root(gram, level, level.stems[level.roots[root]], screen, work, slots)
        for stem in range(level.roots[root], level.roots[root + 1]):
            first = level.stems[stem]
            rest = load(work.rest, members[first, middle])
            z = rest * pivots[first, 0]
            stem_error = convert(root_error - z * z, np.float32)
            for i in range(size + 1):
                step = convert(z, np.float32) * weights[first, 0, i]
                store(work.stem, i, load(work.base, i) + step)
            for model in range(first, level.stems[np.intp(stem) + 1]):
                unexplained = load(work.rest, members[model, size - 1]) + rest * pivots[model, 1]
                last_z = convert(unexplained, np.float32) * weights[model, 1, size - 1]
                passes = _within(last_z, weights[model, 1], screen, work.stem, slots)
                error = where(passes, stem_error - last_z * last_z, failed)
                winners = where(error < best, model, winners)
                best = where(best < error, best, error)
    store(work.winners, 0, winners)


@inlined
def _within(z: Lanes, weights: Singles, screen: Screen, stem: Singles, slots: Slots) -> Lanes:
    """Tell where a model's fractions and their total pass, given the last term of its z."""
    worst = bits(load(stem, 0) + z * weights[0])
    for i in range(1, len(slots)):
        fraction = bits(load(stem, i) + z * weights[i])
        worst = where(worst < fraction, fraction, worst)
    total = bits(load(stem, len(slots)) + z * weights[len(slots)])
    span, total_span = convert(screen.span, np.float32), convert(screen.total_span, np.float32)
    return (worst <= bits(span)) & (total <= bits(total_span))


@inlined
def _fit_root(
    gram: Doubles, level: Level, model: int, screen: Screen, work: Work, slots: Slots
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
        store(work.rest, row, rest)
    for i in range(size):
        total = total + load(work.root, i)
        store(work.base, i, convert(load(work.root, i), np.float32) - screen.floor)
    store(work.base, size, convert(total, np.float32) - screen.total_floor)
    return error
