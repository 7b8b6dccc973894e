"""The steps of `auto` from `screen` to `grow`, on a view that is already masked and aligned."""

from pathlib import Path
from typing import NamedTuple

from affine import Affine
from pyproj import CRS

import burnframe
from burnframe_classify import BurnEvidence, GrowBurn, MapBurn, ScreenBurns
from burnframe_classify.extent.learned.mapping import MappedBurn
from burnframe_classify.extent.learned.screen import Screened
from burnframe_classify.extent.log_reflectance import BANDS, STAND_IN
from training.views import View


class Drawing(NamedTuple):
    """A view as the screen leaves it."""

    image: burnframe.Raster
    screened: Screened
    model: Path

    @classmethod
    def of(cls, view: View, model: Path, **options: float) -> "Drawing":
        bands = [
            burnframe.Band(prefix + name, quantity=None if measured else STAND_IN)
            for prefix in ("", "pre_")[: len(view.dates)]
            for name, measured in zip(BANDS, view.measured, strict=True)
        ]
        place = Affine(view.pixel_size, 0, 500_000, 0, -view.pixel_size, 0)
        grid = burnframe.Grid(view.labels.shape, CRS(32631), place)
        image = burnframe.Raster.from_array(view.logs(), bands, grid).cached()
        return cls(image, ScreenBurns(model=model, **options)(image), model)

    def evidence(self) -> tuple[burnframe.Raster, burnframe.Raster, burnframe.ClassMap]:
        """Return the second pass's score and seeds, and the first map."""
        given = {name: getattr(self.screened, name) for name in ("seeds", "unburned", "area")}
        first = GrowBurn()(*BurnEvidence()(self.image, **given))
        return *BurnEvidence()(self.image, first, **given), first

    def mapped(self) -> MappedBurn:
        score, seeds, first = self.evidence()
        screened = self.screened.logit, self.screened.confidence
        return MapBurn(model=self.model)(score, seeds, *screened, first, self.image)
