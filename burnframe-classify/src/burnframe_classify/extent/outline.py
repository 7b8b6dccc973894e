"""The perimeter of a burn map, and how firm its evidence is."""

import numpy as np

from burnframe import (
    Booleans,
    ClassMap,
    Features,
    Missing,
    Raster,
    Regions,
    Singles,
    Table,
    Transform,
)
from burnframe_classify.extent.growth import CLEAR, border_of

# The widest gap in the image, in pixels each side, that a perimeter is drawn across.
BRIDGE = 4
GRADES = {1: "Clear in the pixel itself", 2: "Faint", 3: "Only from its neighbours"}


class Outline(Transform):
    """A polygon for each fire, with its unburned islands as holes.

    It is drawn across narrow gaps in the image, such as lost scan lines.
    """

    name = "outline"

    def __call__(self, map: ClassMap) -> Features:
        map.grid.located()
        found = Regions.of(map.burned().map(_bridged, halo=2 * BRIDGE)).outlines()
        self.findings.record(polygons=len(found), hectares=found.numbers("hectares").sum())
        self.findings.note("Outlines span narrow gaps in the image, which their hectares include.")
        return found


class EvidenceGrades(Transform):
    """Say how much of a burn map is clear in the images, and how much is inferred."""

    name = "evidence-grades"

    def __call__(self, map: ClassMap, score: Raster) -> ClassMap:
        grades = ClassMap(map.burned().map(_grade, score), {0: "unburned", **GRADES})
        hectares = grades.hectares()
        if not (total := sum(hectares[name] for name in GRADES.values())):
            self.findings.headline("Found no fire.", lead=True)
            self.findings.headline(
                "A fire can be missed if it is faint, hidden, or a few pixels across. Without a "
                "pre-fire image, only fresh char is found."
            )
            return grades
        clear = hectares[GRADES[1]] / total
        self.findings.record(clear_share=clear)
        rows = [
            (name, f"{hectares[name]:,.0f}", f"{100 * hectares[name] / total:.0f} %")
            for name in GRADES.values()
        ]
        caption = "Clearing, harvest and drought can look like fire. Check the two images."
        table = Table(
            "How far to trust the burned area", ("Evidence", "Hectares", "Share"), rows, caption
        )
        self.findings.show(table, key=True)
        self.findings.headline(
            f"The evidence is clear on {100 * clear:.0f} % of the burned area, and faint or "
            "inferred on the rest."
        )
        self._check_hidden(map.burned())
        if clear < 0.4:
            self.findings.warn(
                "Most of this burn is faint, so its edge is uncertain and some may be missed. A "
                "perimeter, or images from nearer the fire, would help."
            )
        return grades

    def _check_hidden(self, burned: Raster) -> None:
        rim = burned.missing().gather(burned.dilate(1).map(_beside, burned))
        cut = int(sum(burned.scan(_both, border_of(burned.grid))))
        hidden = np.isin(rim, (Missing.CLOUD, Missing.SHADOW)).sum() / (len(rim) + cut)
        if (share := cut / (len(rim) + cut)) > 0.02:
            self.findings.warn(
                f"{100 * share:.0f} % of the fire's edge is that of the image, so it may be "
                "larger. Widen the image or --aoi."
            )
        if hidden > 0.05:
            self.findings.warn(
                f"{100 * hidden:.0f} % of the fire's edge meets cloud or its shadow, so it may "
                "be larger. If that is in the pre-fire image, try the post-fire one alone."
            )


def _both(burned: Singles, border: Singles) -> int:
    return int(np.sum((burned > 0) & (border > 0)))


def _beside(near: Singles, burned: Singles) -> Booleans:
    return np.asarray((near > 0) & (burned != 1))


def _bridged(burned: Singles) -> Booleans:
    from scipy import ndimage

    inside, size = burned[0] > 0, 2 * BRIDGE + 1
    closed = ndimage.minimum_filter(ndimage.maximum_filter(inside, size), size)
    return np.asarray(inside | (closed & np.isnan(burned[0])))


def _grade(burned: Singles, score: Singles) -> Singles:
    return np.asarray(burned * (1 + (score <= CLEAR).astype(np.float32) + (score <= 1)))
