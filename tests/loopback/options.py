"""What can be asked of a published scene."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Options:
    """The keywords of `Server.publish`.

    Attributes:
        date: A date or YYYY-MM-DD, taken at about 10:30 local time. By default the raster's.
        platform: Such as `landsat-5` or `sentinel-2b`. By default one that suits the date.
        baseline: Sentinel-2's, such as "02.12". By default one that suits the date and shape.
        offset_flag: `earthsearch:boa_offset_applied`. By default true from baseline 04.00.
        offset_in_pixels: Whether Sentinel-2's counts hold the 1000. By default, as the item says.
        cloud: Where simulated cloud lies: a boolean array on the raster's grid, "all", or the
            half that is "north", "south", "east" or "west". It is bright, and flagged.
        snow: Likewise.
        cloud_cover: `eo:cloud_cover`, in percent. By default, the share under `cloud`.
        temperature: Kelvin for Landsat's thermal band: a number, or an array on the raster's grid.
        keep_pixels: Write every band on the raster's own grid, which is quick and exact. Otherwise
            they are in UTM, at 30 m, or for Sentinel-2 at 10 m and 20 m.
        split: Two items that share a fifth of the raster: "tiles" (west and east), "rows" (north
            and south), or "zones" (west and east, one of them in the neighbouring UTM zone).
        version: 0 for the first product of a pass, and 1 or more for a later reprocessing.
        duplicate: Publish the next version too; for Sentinel-2, at baseline 05.11.
        missing: Assets to leave out, by key or by burnframe's name (`swir2`, `quality`).
        dead: Assets that are listed but answer 404, named likewise, or True for all.
        pad: Surround the raster with mirrored pixels, to this many km a side, or with True to a
            whole scene. Noise of ±0.001 is added throughout, so that it does not compress away.
        surroundings: The raster to mirror, on the same grid. Give the pre-fire image when padding
            a post-fire one, or the fire is mirrored too.
        block: The side of the COGs' tiles, in pixels.
        properties: Set on the item last; None removes one.
    """

    date: Any = None
    platform: str | None = None
    baseline: str | None = None
    offset_flag: bool | None = None
    offset_in_pixels: bool | None = None
    cloud: Any = None
    snow: Any = None
    cloud_cover: float | None = None
    temperature: Any = 300.0
    keep_pixels: bool = False
    split: str | None = None
    version: int = 0
    duplicate: bool = False
    missing: Collection[str] = ()
    dead: Collection[str] | bool = ()
    pad: float | bool = False
    surroundings: Any = None
    block: int = 512
    properties: dict | None = None
