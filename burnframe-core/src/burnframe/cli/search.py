"""What a catalogue has of a place, as plain data, and a check that its pixels can be read."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from burnframe.components.catalogue import Overpass
from burnframe.engine.scratch import run_scratch
from burnframe.errors import BurnframeError, Faults, Unreadable, suggest
from burnframe.recipes.arguments import Arguments
from burnframe.recipes.inputs import bind
from burnframe.recipes.model import InputSpec
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT

Data = dict[str, Any]

INPUTS = {"place": InputSpec(type="place"), "catalogue": InputSpec(type="catalogue")}
REACH = 0.005  # degrees around the place that a check reads
TRIED = 3  # scenes of each product, before a check gives up on a clear one
# The median reflectance of any ground in nir lies between these. A wrong scale or offset does not.
PLAUSIBLE = (-0.02, 1.0)


def search(
    place: str, start: str, end: str, catalogue: str, words: Mapping[str, Any], check: bool
) -> Data:
    arguments, faults = Arguments.of(words), Faults()
    for name in sorted({*arguments.bindings, *arguments.settings} - INPUTS.keys()):
        faults.add(f"search takes no '{name}'", suggest(name, INPUTS))
    given, opened = {"place": place, "catalogue": catalogue, **arguments.bindings}, {}
    for name, spec in INPUTS.items():
        with faults.at(name):
            opened[name] = bind(spec, given[name], arguments.settings.get(name, {}), Path()).open()
    faults.check()
    found = opened["catalogue"].find(opened["place"], start, end)
    if not found:
        raise BurnframeError(
            f"there is no imagery in {opened['catalogue'].label} at {place} from {start} to {end}",
            "Check that the place is LON,LAT, in that order, or try a longer period or another "
            "catalogue.",
        )
    listed = [
        {
            "date": one.time.date().isoformat(),
            "time": one.time.isoformat(timespec="seconds"),
            "sensor": one.sensor,
            "product": one.product,
            "cloud_cover": one.cloud_cover,
            "items": list(one.items),
        }
        for one in found
    ]
    checks = _checks(found, opened["place"]) if check else []
    return {"catalogue": opened["catalogue"].label, "scenes": listed, "checks": checks}


def _checks(found: Sequence[Overpass], place: Features) -> list[Data]:
    """Read a small window of the least cloudy scenes of each product, past the cache."""
    ground, checks = shapely.union_all(place.to_crs(LON_LAT).geometry), []
    for product in dict.fromkeys(one.product for one in found):
        own = sorted((o for o in found if o.product == product), key=lambda o: o.cloud_cover or 0)
        for one in own[:TRIED]:
            with run_scratch(keep=False):
                outcome = _check(one, ground)
            if outcome["median_nir"] is not None:
                break
        checks.append({"product": product, "item": one.items[0], **outcome})
    return checks


def _check(one: Overpass, ground: Any) -> Data:
    shared = shapely.intersection(ground, shapely.make_valid(one.footprint))
    point = (ground if shared.is_empty else shared).representative_point()
    try:
        image = one.image(one.grid(Features(np.array([point.buffer(REACH)]), LON_LAT)))
        nir = image.read()[image.names.index("nir")]
    except Unreadable as error:
        return {"passed": False, "median_nir": None, "result": str(error)}
    if np.isnan(nir).all():
        return {"passed": True, "median_nir": None, "result": "read, but no ground is clear there"}
    median = round(float(np.nanmedian(nir)), 3)
    passed = PLAUSIBLE[0] <= median <= PLAUSIBLE[1]
    result = f"read {len(image.names)} bands; the median of nir is {median}"
    return {
        "passed": passed,
        "median_nir": median,
        "result": result if passed else f"{result}, which no ground has",
    }
