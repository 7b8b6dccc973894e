"""What the selectors that fit every spectrum to every other have in common."""

from typing import TypedDict

from pydantic import Field

from burnframe import BurnframeError, Library, Selector

# Memory grows with the square of this: 10,000 spectra take 2.7 GB.
MOST_CANDIDATES = 10_000


class PairLimits(TypedDict):
    min_fraction: float
    max_fraction: float
    max_rmse: float


class PairwiseSelector(Selector):
    """A selector with limits on when one spectrum, with shade, models another."""

    min_fraction: float = -0.05
    """The lowest fraction at which one spectrum models another."""
    max_fraction: float = 1.05
    """The highest such fraction."""
    max_rmse: float = Field(0.025, ge=0)
    """The highest such RMSE, in reflectance."""

    @property
    def limits(self) -> PairLimits:
        return PairLimits(
            min_fraction=self.min_fraction, max_fraction=self.max_fraction, max_rmse=self.max_rmse
        )

    def check_size(self, library: Library) -> None:
        if len(library) > MOST_CANDIDATES:
            raise BurnframeError(
                f"{library.source} has {len(library):,} spectra, over the limit of "
                f"{MOST_CANDIDATES:,} for selection",
                "Thin it first.",
            )
