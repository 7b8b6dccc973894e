"""The mean NBR of a growing season (Parks et al. 2018, Remote Sensing 10, 879), as an image."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import Findings, Float32Array, Raster
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.scenes import Candidate
from burnframe_sensors.composites.step import Composite
from burnframe_sensors.composites.views import hidden, kept, with_any_lst, with_reasons
from burnframe_sensors.fire_scenes.archive import Wanted
from burnframe_sensors.fire_scenes.images import Reading
from burnframe_sensors.indices import Nbr


def with_nbr(nir: Float32Array, swir2: Float32Array, nbr: Float32Array) -> Float32Array:
    """Return (nir, swir2) = (s (1 + nbr) / 2, s (1 − nbr) / 2), where s is their sum.

    The NBR of mean bands is not the mean NBR. These bands have that NBR, and the same brightness.
    """
    return np.asarray(np.stack([1 + nbr, 1 - nbr]) * (nir + swir2) / 2, np.float32)


def seasonal_mean(reading: Reading, wanted: Wanted, side: str) -> Raster:
    """Average every clear view of the first season, and fill what none shows from the second."""
    used: list[Candidate] = []
    means, counts = [], []
    for season in wanted.periods:
        cells = reading.gaps(used) if used else reading.focus
        if not cells.any():
            break
        found = list(filter(wanted.allows, reading.archive.passes(season)))
        reading.archive.judge(found)
        clear = [one for one in found if reading.archive.clear(one, cells)]
        fetched = reading.fetch(clear, f"{side}, to fill gaps" if used else side)
        for scene in (fetched := scenes.one_a_day(fetched)):
            reading.archive.known[scene.overpass] = scene
        if fetched := scenes.usable(fetched):
            used += fetched
            mean, count = _mean(fetched)
            means.append(mean)
            counts.append(count)
    if not used:
        raise reading.archive.nothing(wanted, side)
    views = counts[0].sample().values
    Findings.current().record({f"median_views_{side}": float(np.median(views[views > 0]))})
    return means[0] if len(means) == 1 else _first_of(*means)


def _mean(used: Sequence[Candidate]) -> tuple[Raster, Raster]:
    stack = scenes.stack_of(used)
    with Findings.collect():
        bands, count, _ = Composite(method="mean")(stack)
        nbr = Composite(method="mean", index=Nbr())(stack).image
    places = [bands.names.index(name) for name in ("nir", "swir2")]
    return kept(bands.map(partial(_adjusted, places), nbr)), count


def _first_of(first: Raster, second: Raster) -> Raster:
    first, second = with_any_lst([first, second])
    image = first.map(_filled, second, hidden(first))
    return kept(with_reasons(replace(image, flags=None), hidden(first)))


def _adjusted(places: list[int], bands: Float32Array, nbr: Float32Array) -> Float32Array:
    bands = bands.copy()
    bands[places] = with_nbr(bands[places[0]], bands[places[1]], nbr[0])
    return bands


def _filled(first: Float32Array, second: Float32Array, codes: Float32Array) -> Float32Array:
    return np.where(codes > 0, second, first)
