"""The fast pass over all models, for a group of pixels at once.

Each fraction, and their total, is scaled so that its limits lie at 0 and 2. A float32 in that range
has neither of its top two bits set, so one test of all their bits together checks every limit.

The processor's multipliers bound the speed. A model takes seven multiplications, so those of a
large library are first sieved with four. That is exact, and drops whole stems.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import Float32Array, Float64Array
from burnframe_unmix.unmixers.mesma.compiling import inlined
from burnframe_unmix.unmixers.mesma.lanes import Lanes, any_of, bits, convert, load, store, where
from burnframe_unmix.unmixers.mesma.models import Level
from burnframe_unmix.unmixers.mesma.state import Bounds, KernelLibrary, Slots, Work

# Well above float32 rounding in a fraction, yet so narrow that a second search is rare.
MARGIN = 2e-5
BITS_OF_TWO = 0x4000_0000
SIGN = 0x8000_0000
# With fewer models than this, too many pass the sieve for it to pay.
SIEVE_FROM = 2_000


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
    min_fraction
        The lowest fraction, unscaled.
    lasts
        (models,) the library row of each one's last spectrum.
    sieves
        Whether to sieve the models first.
    """

    gains: Float64Array
    offsets: Float64Array
    stem_weights: Float32Array
    stem_norms: Float64Array
    terms: Float32Array
    max_error: np.float32
    min_fraction: np.float32
    lasts: NDArray[np.uintp]
    sieves: bool


def screen_for(level: Level, bounds: Bounds) -> Screen:
    """Widen the limits, so that rounding in float32 does not reject a model that meets them."""
    limits = [(bounds.min_fraction, bounds.max_fraction)] * level.members.shape[1]
    low, high = np.clip([*limits, (bounds.min_total, bounds.max_total)], -1e20, 1e20).T
    margin = MARGIN * (1 + abs(low))
    gains = 2 / (high - low + 2 * margin)
    offsets = gains * (margin - low)
    offsets[: level.blanks] = 1  # which passes
    factors = level.factors
    diagonal = factors[:, [-2, -1], [-2, -1]]
    weights = factors[:, -2:] * diagonal[:, :, None]
    weights = gains * np.dstack([weights, weights.sum(axis=2)])
    terms = np.c_[weights[:, 1], diagonal[:, 1] ** 2, factors[:, -1, -2] / diagonal[:, 1]]
    first = level.stems[:-1]
    return Screen(
        gains,
        offsets,
        np.ascontiguousarray(weights[first, 0], np.float32),
        diagonal[first, 0] ** 2,
        np.ascontiguousarray(terms, np.float32),
        np.float32(min(bounds.max_error, 1e30)),
        np.float32(low[-2] - margin[-2]),
        level.members[:, -1].copy(),
        len(level.members) >= SIEVE_FROM,
    )


@inlined
def screen_group(
    library: KernelLibrary, level: Level, bounds: Bounds, screen: Screen, work: Work, slots: Slots
) -> None:
    """Find the model that passes the screen and fits best, for each pixel of the group."""
    size = len(slots)
    best, winners = convert(screen.max_error, np.float32), convert(-1, np.int32)
    for root in range(len(level.roots) - 1):
        first = level.stems[level.roots[root]]
        root_error = _fit_root(library.gram, level, first, screen, work, slots)
        for stem in range(level.roots[root], level.roots[root + 1]):
            first, stop = level.stems[stem], level.stems[np.intp(stem) + 1]
            row, weights = level.members[first, size - 2], screen.stem_weights[stem]
            exact, stem_rest = load(work.exact_rest, row), load(work.rest, row)
            stem_error = convert(root_error - exact * screen.stem_norms[stem] * exact, np.float32)
            if screen.sieves:
                total = load(work.base, size) + stem_rest * weights[size]
                needed = stem_error - best
                if not _hopeful(first, stop, stem_rest, needed, total, screen, work, slots):
                    continue
            for i in range(size + 1):
                store(work.stem, i, load(work.base, i) + stem_rest * weights[i])
            if not bounds.residual_bands:
                for model in range(first, stop):
                    error, within = _fit_last(model, stem_rest, stem_error, screen, work, slots)
                    better = within & (error < best)
                    winners, best = where(better, model, winners), where(better, error, best)
                continue
            for model in range(first, stop):
                error, within = _fit_last(model, stem_rest, stem_error, screen, work, slots)
                better = within & (error < best)
                if any_of(better):
                    better = _no_run(better, library.spectra, level, model, bounds, work, slots)
                    winners, best = where(better, model, winners), where(better, error, best)
    store(work.winners, 0, winners)


@inlined
def _hopeful(
    first: int,
    stop: int,
    stem_rest: Lanes,
    needed: Lanes,
    stem_total: Lanes,
    screen: Screen,
    work: Work,
    slots: Slots,
) -> bool:
    """Tell whether any of a stem's models may be the best yet for any pixel.

    Such a model lowers the error by what is `needed`, and has neither too little of its last
    spectrum nor too high a total. Each margin is negative if not, so their signs tell.
    """
    size, room = len(slots), convert(2, np.float32) - stem_total
    failed = convert(SIGN, np.uint32)
    for model in range(first, stop):
        terms = screen.terms[model]
        rest = load(work.rest, screen.lasts[model]) + stem_rest * terms[size + 2]
        last = rest * terms[size + 1]
        signs = bits(last * rest - needed) | bits(last - screen.min_fraction)
        failed = failed & (signs | bits(room - rest * terms[size]))
    return bool(any_of(failed < SIGN))


@inlined
def _fit_last(
    model: int, stem_rest: Lanes, stem_error: Lanes, screen: Screen, work: Work, slots: Slots
) -> tuple[Lanes, Lanes]:
    """Add a model's last spectrum to its stem. Return the error, and where the fractions pass."""
    size, terms = len(slots), screen.terms[model]
    rest = load(work.rest, screen.lasts[model]) + stem_rest * terms[size + 2]
    together = bits(load(work.stem, 0) + rest * terms[0])
    for i in range(1, size + 1):
        together = together | bits(load(work.stem, i) + rest * terms[i])
    return stem_error - rest * terms[size + 1] * rest, together < BITS_OF_TWO


@inlined
def _no_run(
    passing: Lanes,
    spectra: Float64Array,
    level: Level,
    model: int,
    bounds: Bounds,
    work: Work,
    slots: Slots,
) -> Lanes:
    """Tell which of the passing pixels have no run of large residuals under a model."""
    members, run = level.members[model], convert(0, np.float64)
    _fit_lanes(level.members[model], level.factors[model], len(slots), work.dots, work.shares)
    limit = convert((bounds.max_residual * (1 + MARGIN)) ** 2, np.float64)
    for band in range(len(work.pixels)):
        residual = load(work.pixels, band)
        for i in range(len(slots)):
            residual = residual - load(work.shares, i) * spectra[members[i], band]
        run = where(residual * residual < limit, 0, run + 1)
        passing = passing & (run < bounds.residual_bands)
        if not any_of(passing):
            break
    return passing


@inlined
def _fit_lanes(
    members: NDArray[np.uintp],
    factors: Float64Array,
    count: int,
    dots: Float64Array,
    fractions: Float64Array,
) -> Lanes:
    """Write the fractions of a model's first spectra, and return the energy that they explain."""
    explained = convert(0, np.float64)
    for i in range(count):
        z = convert(0, np.float64)
        for k in range(i + 1):
            z = z + load(dots, members[k]) * factors[i, k]
        for k in range(i):
            store(fractions, k, load(fractions, k) + z * factors[i, k])
        store(fractions, i, z * factors[i, i])
        explained = explained + z * z
    return explained


@inlined
def _fit_root(
    gram: Float64Array, level: Level, model: int, screen: Screen, work: Work, slots: Slots
) -> Lanes:
    """Fit all of a model's spectra but the last two, and return the squared error."""
    size, members, total = len(slots), level.members[model], convert(0, np.float64)
    explained = _fit_lanes(members, level.factors[model], size - 2, work.dots, work.root)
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
    return load(work.energy, 0) - explained
