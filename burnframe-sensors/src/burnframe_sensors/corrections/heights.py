"""The unit of a DEM's heights."""

from functools import partial

import numpy as np

from burnframe import BurnframeError, Findings, Raster, listing
from burnframe_sensors.corrections.illumination import LAND_HEIGHTS

# By the quantity of the DEM's band. The US survey foot is two millionths longer than this one.
METRES_IN = {
    **dict.fromkeys(("metres", "meters", "m"), 1.0),
    **dict.fromkeys(("feet", "foot", "ft"), 0.3048),
    "decimetres": 0.1,
    "centimetres": 0.01,
}
# Few landscapes have this share of their ground at over this slope. Feet make 17° into 45°.
STEEP = 45
MOST_STEEP = 0.1
# Everest, in feet. Numbers above it are voids.
HIGHEST_IN_FEET = 29_100
MOST_TOO_HIGH = 0.05
SAMPLE = 20_000
SAY_UNIT = "Say which with dem.quantity=feet or dem.quantity=metres."


def in_metres(dem: Raster) -> Raster:
    """Convert a DEM that states its unit. Any other is passed on."""
    unit = dem.bands[0].quantity or ""
    if (factor := METRES_IN.get(unit, 1)) == 1:
        return dem
    Findings.current().note(f"Converted the DEM from {unit} to metres.")
    return dem.map(partial(np.multiply, np.float32(factor)))


def doubt_unit(dem: Raster, slope: Raster) -> None:
    """Speak up if a DEM that states no unit looks to be in feet. `slope` is in degrees."""
    if dem.bands[0].quantity in METRES_IN:
        return
    heights = dem.window(*(dem.grid.under(slope.grid) or (slice(None),) * 2)).sample(SAMPLE).values
    too_high = (heights > LAND_HEIGHTS[1]) & (heights < HIGHEST_IN_FEET)
    # One number all over is a void, such as 9999.
    if too_high.sum() > MOST_TOO_HIGH * len(heights) and np.ptp(heights[too_high]):
        raise BurnframeError(
            f"the DEM reaches {heights[too_high].max():,.0f}, which is no height in metres",
            "If it is in feet, say so with dem.quantity=feet.",
        )
    signs = []
    slopes = slope.sample(SAMPLE).values
    if (steep := np.sum(slopes > STEEP) / max(len(slopes), 1)) > MOST_STEEP:
        signs.append(f"{100 * steep:.0f} % of the ground would be steeper than {STEEP}°")
    if "foot" in dem.grid.located().axis_info[0].unit_name.lower():
        signs.append("its coordinates are in feet")
    if signs:
        Findings.current().warn(
            f"The DEM was taken to be in metres, but may be in feet: {listing(signs)}. {SAY_UNIT}"
        )
