"""What the readers of plots and polygons share: their columns, and the checks on them."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import shapely
from pydantic import Field, field_validator

from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.formats.features.repeats import without_repeats
from burnframe.parsing import as_code, as_label
from burnframe.values.class_names import classes_in_names, refuse_misspelt, with_burn_names
from burnframe.values.features import Features
from burnframe.values.legends import BURN_CLASSES

T = TypeVar("T")

ASK_FOR_CRS = "Name it with the reader's option, as in plots.crs=EPSG:32610."
# Only units that change nothing: "CBI (overstory)" is not the plot's CBI, nor "°W" a longitude.
UNIT = re.compile(
    r"( ?[(\[] ?|[ _])([°o] ?[ne]?|deg|(decimal )?degrees|dd|dd?ms?|wgs ?84|m|%|0[-–]3) ?[)\]]?$|°$"
)


class FeatureReader(Reader):
    """The option by which a column gets the name that the steps look for."""

    gives = ("features",)
    generic = True

    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own column for a name that steps look for, as in columns.cbi=cbi_total."""
    legend: dict[str, str] | None = None
    """The class that each code in the class column means, as {1 = "unburned", 2 = "low"}."""

    @field_validator("legend", mode="before")
    @classmethod
    def _as_labels(cls, legend: Any) -> Any:
        if not isinstance(legend, Mapping):
            return legend
        return {as_code(as_label(code)): name for code, name in legend.items()}

    def decoded(self, features: Features) -> Features:
        """Put the names of the option `legend` in place of the codes in the class column."""
        if not self.legend:
            return features
        codes = [as_code(label) for label in features.labels().tolist()]
        if unnamed := sorted({code for code in codes if code.isdigit()} - self.legend.keys()):
            raise BurnframeError(
                f"the option legend does not name the codes {listing(unnamed)} of "
                f"{features.source}",
                'Add them. The name "" leaves a code out.',
            )
        return features.with_column("class", [as_label(self.legend.get(c, c)) for c in codes])

    def renamed(self, table: Mapping[str, T], source: str) -> dict[str, T]:
        """Add the columns that the option names, and those whose heading ends in a unit."""
        named = dict(table)
        for heading, cells in table.items():
            if (bare := without_unit(heading)) in ("class", "cbi", "cover"):
                named.setdefault(bare, cells)
        for name, heading in self.columns.items():
            if (own := as_label(heading)) not in table:
                raise BurnframeError(f"{source} has no column '{heading}'", suggest(own, table))
            named[as_label(name)] = table[own]
        return named


def without_unit(heading: str) -> str:
    return UNIT.sub("", heading)


def checked(features: Features) -> Features:
    """Check the coordinates and classes of a file, and leave out repeats and what has no place."""
    placed = np.isfinite(shapely.bounds(features.geometry)).all(axis=1)
    if not placed.any():
        raise BurnframeError(
            f"nothing in {features.source} has coordinates", "Check the file and its options."
        )
    if not placed.all():
        Findings.current().warn(
            f"Left out {(~placed).sum()} of {features.source} with no coordinates: "
            f"{listing(features.take(~placed).names, 30)}."
        )
    features = features.take(placed)
    if features.crs and features.crs.is_geographic:
        _check_degrees(features)
    return without_repeats(_with_classes(features))


def _check_degrees(features: Features) -> None:
    x, y = np.abs(shapely.bounds(features.geometry)).reshape(-1, 2, 2).max(axis=1).T
    if not (wild := (x > 360) | (y > 90)).any():
        return
    if (np.maximum(x, y) > 360).all():
        raise BurnframeError(
            f"{features.source} has projected coordinates but no CRS for them",
            f"{ASK_FOR_CRS} For --aoi, save the file with its CRS.",
        )
    swapped = (x[wild] <= 90).all() and (y[wild] <= 360).all()
    raise BurnframeError(
        f"in {features.source}, {listing(features.take(wild).names, 3)} is not at a longitude "
        f"and latitude{': the two look swapped' if swapped else ''}",
        "Correct it or, in a table, name the columns with the options x and y.",
    )


def _with_classes(features: Features) -> Features:
    if not {"class", "cbi"} & features.attributes.keys():
        for column, labels in classes_in_names(features.attributes).items():
            if set(with_burn_names(labels)) <= set(BURN_CLASSES):
                Findings.current().assume(f"Took each {column} in {features.source} as its class.")
                features = features.with_column("class", labels)
    if "class" not in features.attributes:
        return features
    labels = with_burn_names(features.labels())
    refuse_misspelt(labels, features.names, features.source)
    # Among kinds of cover, "medium" or "burnt" is the user's own name for one.
    of_burns = "unburned" in labels or set(labels) <= {"", *BURN_CLASSES}
    respelt = of_burns and (labels != features.labels()).any()
    return features.with_column("class", labels) if respelt else features
