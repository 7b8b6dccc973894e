"""How far a burn map can be trusted: how firm its evidence is, and what hides its edge."""

import numpy as np

from burnframe import AreaUnit, ClassMap, Float32Array, Missing, Raster, Table, Transform
from burnframe_classify.extent.check_edge import check_outline
from burnframe_classify.extent.growth import CLEAR

GRADES = {1: "Clear in the pixel itself", 2: "Faint", 3: "Only from its neighbours"}
CLEAR_PROBABILITY = 0.8  # below which no pixel counts as clear
HIDING = (Missing.CLOUD, Missing.SHADOW, Missing.SNOW)
MUCH_HIDDEN = 0.1  # of the ground, above which finding no fire is no all-clear


class EvidenceGrades(Transform):
    """Say how much of a burn map is clear in the images, and how much is inferred."""

    name = "evidence-grades"

    def __call__(self, map: ClassMap, score: Raster, probability: Raster | None = None) -> ClassMap:
        """Grade each burned pixel by its evidence.

        Parameters
        ----------
        map : ClassMap
            A burn map.
        score : Raster
            From `BurnEvidence`; 1 is its threshold.
        probability : Raster, optional
            That each pixel burned, 0-1, from `MapBurn`.

        Returns
        -------
        ClassMap
            0 for unburned, and a class for each grade of evidence.
        """
        if probability is not None:
            score = score.map(_clear_if_likely, probability)
        grades = ClassMap(map.burned().map(_grade, score), {0: "unburned", **GRADES})
        hectares = grades.hectares()
        if not (total := sum(hectares[name] for name in GRADES.values())):
            self._report_no_fire(map, hectares["unburned"])
            return grades
        clear = hectares[GRADES[1]] / total
        self.findings.record(clear_share=clear)
        unit = AreaUnit.current()
        rows = [
            (name, unit.number(hectares[name]), f"{100 * hectares[name] / total:.0f} %")
            for name in GRADES.values()
        ]
        caption = "Clearing, harvest and drought can look like fire. Check the two images."
        table = Table(
            "How far to trust the burned area", ("Evidence", unit.heading, "Share"), rows, caption
        )
        self.findings.show(table, key=True)
        self.findings.headline(
            f"The evidence is clear on {100 * clear:.0f} % of the burned area, and faint or "
            "inferred on the rest."
        )
        check_outline(map.burned())
        if clear < 0.4:
            self.findings.warn(
                "Most of this burn is faint, so its edge is uncertain and some may be missed. A "
                "perimeter, or images from nearer the fire, would help."
            )
        return grades

    def _report_no_fire(self, map: ClassMap, seen: float) -> None:
        unmapped = map.unmapped_hectares()
        hidden = sum(unmapped.get(reason.label, 0) for reason in HIDING)
        if hidden > MUCH_HIDDEN * (hidden + seen):
            self.findings.headline(
                f"Found no fire on the ground in view, but cloud, shadow or snow hides "
                f"{100 * hidden / (hidden + seen):.0f} % of it.",
                lead=True,
            )
        else:
            self.findings.headline("Found no fire.", lead=True)
        self.findings.headline(
            "A fire can be missed if it is faint, old, hidden or a small part of the image, above "
            "all without a pre-fire image."
        )


def _clear_if_likely(score: Float32Array, probability: Float32Array) -> Float32Array:
    return np.where(probability < CLEAR_PROBABILITY, np.minimum(score, CLEAR), score)


def _grade(burned: Float32Array, score: Float32Array) -> Float32Array:
    return np.asarray(burned * (1 + (score <= CLEAR).astype(np.float32) + (score <= 1)))
